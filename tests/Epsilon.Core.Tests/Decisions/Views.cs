using Epsilon.Answering;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Core.Tests.Decisions;

/// <summary>Makes what a decision sees, with no node, no database and no key store.</summary>
internal static class Views
{
    public static readonly Name Origin = Name.Parse("t.");
    public static readonly DateTimeOffset Now = new(2027, 1, 1, 0, 0, 0, TimeSpan.Zero);

    public static ZoneView Empty { get; } = new(Origin, ZoneState.Empty, null, null, Policies.Of(""), Now)
    {
        Inputs = new TestInputs(),
    };

    /// <summary>A zone in service with <see cref="ZoneText.Apex"/> and these records, at serial 1.</summary>
    public static ZoneView Of(
        string records = "", SigningMode mode = SigningMode.WhiteLies, uint? primarysSerial = null)
    {
        var (data, keys) =
            (ZoneText.With(records), new TestKeys(Origin, mode == SigningMode.Presigned ? SigningMode.Nsec : mode));
        data = mode == SigningMode.Off ? data : keys.Sign(data, new FakeTimeProvider(Now));
        var stored = SnapshotCommitted.From(data, version: 1, new Manifest(), new Provenance(mode, []));
        stored.Book = mode.UsesKeys() ? BookEntry.From(KeyBook.Of(keys.Keys, Now)) : null;
        stored.Upstream = primarysSerial is { } serial
            ? new Upstream { Serial = serial, Refreshed = Now.ToStored() }
            : null;
        var state = ZoneState.Empty.Apply(new JournalEntry(EventId.None.Next(Now), stored));
        return Empty with { State = state, Data = data, Serving = new ServedZone(data, 1, mode, state.Keys) };
    }

    /// <inheritdoc cref="Policies.Of"/>
    public static ZoneView Under(this ZoneView zone, string settings) => zone with { Policy = Policies.Of(settings) };

    public static T Decides<T>(this ZoneView zone, ZoneCommand command)
        where T : Proposal
    {
        CommandGuards.Require(command, zone);
        return Assert.IsAssignableFrom<T>(command.Decide(zone, new Diagnostics()));
    }

    public static Trouble Refuses(this ZoneView zone, ZoneCommand command, string because)
    {
        var refusal = Assert.Throws<RefusalException>(() => zone.Decides<Proposal>(command));
        Assert.Contains(because, refusal.Message);
        return refusal.Trouble;
    }

    public static bool Has(this ZoneVersion zone, string record) =>
        zone.Records().Contains(ResourceRecord.Parse(record));
}
