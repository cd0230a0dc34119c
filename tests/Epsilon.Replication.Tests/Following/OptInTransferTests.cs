using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Replication.Tests.Following;

/// <summary>RFC 4956 4.1.1. Every zone is signed correctly, so that only its spans can be at fault.</summary>
public sealed class OptInTransferTests : LinkKit
{
    private const string OrdinaryKeys = "ordinary keys";
    private const string MixedKeys = "mixed keys";
    private const string InsecureDelegation = "+ other NS ns.elsewhere.";

    private static readonly Name Origin = Name.Parse(OptInExample.Origin);

    public static TheoryData<string, string> InvalidSpans => new()
    {
        { "+ unsigned DS 1 13 99 00", "unsigned.example. has a DS record inside the Opt-In span" },
        { "+ www A 192.0.2.9", "www.example. has A records inside the Opt-In span" },
        { "+ * TXT wild", "*.example. has TXT records inside the Opt-In span" },
        { "+ old DNAME elsewhere.", "old.example. has DNAME records inside the Opt-In span" },
        { "- unsigned NS ns.unsigned", "ns.unsigned.example. has A records inside the Opt-In span" },
        {
            "- second-secure NSEC @ NS DS RRSIG\n+ second-secure NSEC @ NS DS RRSIG NSEC",
            "unsigned.example. has NS records inside the span second-secure.example. to example. That is not tagged"
        },
        {
            "- @ NSEC first-secure SOA NS RRSIG DNSKEY\n+ @ NSEC first-secure SOA NS RRSIG DNSKEY NSEC\n+ a TXT a",
            "a.example. has TXT records inside the span example. to first-secure.example. That is not tagged"
        },
        { "- not-secure-2 NSEC second-secure NS RRSIG", "span to not-secure-2.example., which has no NSEC" },
        { "+ unsigned NSEC @ NS RRSIG", "passes over the NSEC of unsigned.example." },
        { "- second-secure NSEC @ NS DS RRSIG\n+ second-secure NSEC z.other. NS DS RRSIG", "span to z.other." },
        { OrdinaryKeys, "example. lacks the NSEC bit, which tags its span" },
        { MixedKeys, "example. lacks the NSEC bit, which tags its span" },
    };

    [Theory]
    [MemberData(nameof(InvalidSpans))]
    public async Task A_snapshot_with_an_invalid_span_is_rejected(string changes, string reason)
    {
        var good = await Accepts(Version(1, ""));

        await Rejects(reason, good, Version(2, changes).AsSnapshot());
        await Accepts(Version(3, InsecureDelegation));
    }

    [Theory]
    [MemberData(nameof(InvalidSpans))]
    public async Task A_changeset_that_makes_a_span_invalid_is_rejected(string changes, string reason)
    {
        var good = await Accepts(Version(1, ""));
        var next = Version(2, InsecureDelegation);

        await Rejects(reason, good, Version(2, changes).AsChangesTo(good));
        await Accepts(next, next.AsChangesTo(good));
    }

    [Theory]
    [MemberData(nameof(InvalidSpans))]
    public async Task Changes_behind_a_snapshot_are_checked_even_if_signatures_are_not(string changes, string reason)
    {
        var good = await Accepts(Unverified(Version(1, "")));
        var (next, mended) = (Unverified(Version(2, InsecureDelegation)), Unverified(Version(4, "")));

        await Rejects(reason, good, Version(3, changes).AsSnapshotOf(next));
        await Accepts(mended, mended.AsSnapshotOf(next, Version(3, changes)));
    }

    private static Draft Unverified(Draft version) =>
        version with { Signing = new() { Mode = (int)SigningMode.Presigned, IsUnverified = true } };

    private Draft Version(long number, string changes)
    {
        var ordinary = new TestKeys(Origin);
        var keys = changes == OrdinaryKeys ? ordinary : new TestKeys(Origin, SigningMode.OptIn);
        var lines = changes switch
        {
            OrdinaryKeys => "",
            MixedKeys => $"+ {new ResourceRecord(Origin, RecordType.DNSKEY, 3600, ordinary.Keys.Zsk.Data)}",
            _ => changes,
        };
        var zone = ZoneText.Read(OptInExample.Text, $"{Origin}").Apply(ZoneText.Changes(lines, $"{Origin}"));
        return Draft.Of(keys.SignAsItIs(zone, Time), number, SigningMode.OptIn, keys.Keys);
    }
}
