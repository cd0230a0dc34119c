using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Fuzz.Fixtures;

/// <summary>One small zone in each signing mode, and records of every type.</summary>
internal static class SampleZones
{
    private const string Records = """
        ns A 192.0.2.1
        @ MX 1 ns
        c CNAME x.w
        l CNAME l
        *.w TXT wild
        d DNAME w
        s NS ns.s
        s DS 1 13 99 00
        ns.s AAAA 2001:db8::1
        i.e NS ns
        """;

    public static readonly Name Origin = Name.Parse("t.");
    public static readonly FakeTimeProvider Time = new(new DateTimeOffset(2030, 1, 1, 0, 0, 0, TimeSpan.Zero));
    public static readonly SigningPolicy Policy = ZoneText.Policy with { Jitter = TimeSpan.Zero };
    public static readonly TsigKey Tsig = new(Name.Parse("key."), "hmac-sha256", [1, 2, 3]);
    public static readonly ZoneVersion Unsigned = ZoneText.With(Records);

    /// <summary>Eight, so that three bits of an input choose one.</summary>
    public static readonly ServedZone[] All = [.. Enum.GetValues<SigningMode>().Select(Serve)];

    public static List<ResourceRecord> EveryType() =>
        [.. ZoneText.ReadFile(EveryTypePath, "t.").Records()];

    public static string EveryTypePath =>
        Repository.PathOf("tests/Epsilon.Dns.Tests/Records/Fixtures/every-type.zone");

    /// <summary>The changes with the next serial, and signed if the zone has the fixed keys.</summary>
    public static Changeset Change(ServedZone zone, string lines)
    {
        var draft = Draft.Of(zone.Data, ZoneText.Changes(lines));
        if (zone.Mode == SigningMode.OptIn)
            return draft.ToChangeset();
        draft.RaiseSerial();
        return zone.Mode == SigningMode.Off
            ? draft.ToChangeset()
            : new ChangeSigner(FixedKeys.For(Origin), Policy, new FixedKeys(), Time)
                .Sign(zone.Data, SignedAs(zone.Mode), draft.ToChangeset(), CancellationToken.None);
    }

    private static SigningMode SignedAs(SigningMode mode) => mode == SigningMode.Presigned ? SigningMode.Nsec : mode;

    private static ServedZone Serve(SigningMode mode)
    {
        if (mode == SigningMode.Off)
            return new ServedZone(Unsigned, 1, mode, null);
        if (mode == SigningMode.OptIn)
        {
            var rsa = new TestKeys(Origin, mode);
            return new ServedZone(rsa.Sign(Unsigned, Time), 1, mode, rsa.Keys);
        }

        var keys = FixedKeys.For(Origin);
        using var output = new SnapshotWriter(Origin, path: null);
        new ZoneSigner(keys, Policy, new FixedKeys(), Time)
            .Sign(Unsigned, SignedAs(mode), null, output, new Workspace(), Standby.None);
        return new ServedZone(new ZoneVersion(output.Finish()), 1, mode, mode.UsesKeys() ? keys : null);
    }
}
