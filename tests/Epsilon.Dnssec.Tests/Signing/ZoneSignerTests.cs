using Epsilon.Dns;
using Epsilon.Zones;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Dnssec.Tests.Signing;

public sealed class ZoneSignerTests
{
    private const string Records = """
        a        A     192.0.2.1
        *.w      TXT   wild
        c        NS    ns.c
        c        A     192.0.2.2
        c        DS    1 13 99 00
        ns.c     A     192.0.2.3
        d        DNAME other.
        hidden.d A     192.0.2.4
        @        CDS   1 13 99 00

        """;

    private readonly FakeTimeProvider _time = new(new DateTimeOffset(2030, 1, 1, 0, 0, 0, TimeSpan.Zero));
    private readonly TestKeys _keys = new(Name.Parse("t."));

    [Fact]
    public void Authoritative_rrsets_are_signed_and_nothing_else() => Assert.Equal(
        [
            "t. NS zsk 1", "t. SOA zsk 1", "t. DNSKEY ksk 1", "t. CDS ksk 1",
            "a.t. A zsk 2", "c.t. DS zsk 2", "d.t. DNAME zsk 2", "*.w.t. TXT zsk 2",
        ],
        Signatures(Sign(Records))
            .Select(rrsig => (rrsig.Owner, Words: Rdata.Format(rrsig.Type, rrsig.Data.Span).Split(' ')))
            .Select(rrsig => $"{rrsig.Owner} {rrsig.Words[0]} "
                + $"{(rrsig.Words[6] == $"{_keys.Keys.Ksk.Tag}" ? "ksk" : "zsk")} {rrsig.Words[2]}"));

    [Fact]
    public void Only_what_changed_is_signed_again()
    {
        var before = Sign(Records);
        var made = _keys.Signatures;

        var after = Sign(Records + "a A 192.0.2.9", before);

        Assert.Equal(made + 1, _keys.Signatures);
        Assert.Equal("a.t.", $"{Assert.Single(Signatures(after).Except(Signatures(before))).Owner}");
    }

    [Fact]
    public void A_signature_that_is_due_is_not_lent_to_the_next_version()
    {
        var before = Sign(Records);
        _time.Advance(TimeSpan.FromDays(11));

        Assert.Empty(Signatures(Sign(Records, before)).Intersect(Signatures(before)));
    }

    [Fact]
    public void Expirations_are_spread_over_the_jitter()
    {
        var now = _time.GetUtcNow();

        var days = Signatures(Sign("$GENERATE 1-300 h$ A 192.0.2.1"))
            .Select(rrsig => (new Rrsig(rrsig.Data.Span).Expiration(now) - now).Days);

        Assert.Equal([18, 19, 20], days.Distinct().Order());
    }

    [Fact]
    public void Renewal_replaces_what_is_due_under_a_new_serial()
    {
        var zone = Sign(Records);
        Assert.Empty(Renewals.Due(zone, ZoneText.Policy, _time.GetUtcNow()));
        _time.Advance(TimeSpan.FromDays(11));

        var changes = new ChangeSigner(_keys.Keys, ZoneText.Policy, _keys, _time)
            .Renew(zone, Renewals.Due(zone, ZoneText.Policy, _time.GetUtcNow()), default);

        var renewed = zone.Apply(changes);
        Assert.Equal(new Serial(2), renewed.Serial);
        Assert.Equal(Signatures(zone).Count, Signatures(renewed).Count);
        Assert.InRange(
            Renewals.Next(renewed, ZoneText.Policy, _time.GetUtcNow())!.Value,
            _time.GetUtcNow().AddDays(7.9),
            _time.GetUtcNow().AddDays(11));
    }

    [Fact]
    public void A_signature_that_does_not_verify_ends_the_signing()
    {
        using var output = new SnapshotWriter(Name.Parse("t."), path: null);
        var signer = new ZoneSigner(_keys.Keys, ZoneText.Policy, new FaultySigner(_keys), _time);

        Assert.Throws<FaultySignatureException>(() =>
            signer.Sign(ZoneText.With(Records), SigningMode.Nsec, null, output, new Workspace()));
    }

    [Fact]
    public void The_ds_is_the_one_that_bind_derives()
    {
        using var scratch = new Scratch();
        var dnskey = new ResourceRecord(_keys.Keys.Origin, RecordType.DNSKEY, 60, _keys.Keys.Ksk.Data);

        var bind = Tool.Run("dnssec-dsfromkey", "-2", "-f", scratch.Write("keys", $"{dnskey}\n"), "t.").Succeeded();

        Assert.Equal(ResourceRecord.Parse(bind.Trim(), defaultTtl: 60), _keys.Keys.Ds(60));
    }

    private static List<ResourceRecord> Signatures(ZoneVersion zone) =>
        [.. zone.Records().Where(record => record.Type == RecordType.RRSIG)];

    private ZoneVersion Sign(string records, ZoneVersion? previous = null) =>
        _keys.Sign(ZoneText.With(records), _time, previous);

    private sealed class FaultySigner(TestKeys keys) : IBatchSigner
    {
        public async Task<IReadOnlyList<byte[]>> SignAsync(
            ZoneKey key, IReadOnlyList<byte[]> data, CancellationToken cancellation)
        {
            var signatures = await keys.SignAsync(key, data, cancellation);
            signatures[^1][5] ^= 1;
            return signatures;
        }
    }
}
