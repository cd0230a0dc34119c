using Epsilon.Dns;

namespace Epsilon.Dnssec.Validation;

/// <summary>What one secure zone has signed in one response.</summary>
internal sealed class SignedEvidence(
    Trust zone, DnsReply reply, Authenticator authenticator, Effort effort, Action<string> explain)
{
    private readonly List<Authentic> _checked = [];

    public Name Zone => zone.Zone;

    /// <summary>How long all that was checked so far may be kept.</summary>
    public uint Ttl => _checked.Select(authentic => authentic.Ttl).DefaultIfEmpty(uint.MaxValue).Min();

    public IEnumerable<ResourceRecord> Checked =>
        _checked.SelectMany(authentic => authentic.Set.Records.Concat(authentic.Set.Signatures));

    /// <summary>The zone's NSEC and NSEC3 records in the authority section, checked when first needed.</summary>
    public Denial Denial => field ??= new Denial(
        Zone,
        [
            .. SignedSet.Group(reply.Authority)
                .Where(set => set.Type is RecordType.NSEC or RecordType.NSEC3
                    && set.Owner.IsAtOrBelow(Zone) && set.Signers.Contains(Zone))
                .Select(CheckExact),
        ],
        effort,
        explain);

    /// <summary>The signature of an RRset, and the proof for its wildcard if it comes from one.</summary>
    public Verdict Judge(SignedSet set) => Note(authenticator.Check(set, Zone, zone.Keys)).Encloser is { } encloser
        ? Denial.ProveExpansion(set, encloser)
        : Verdict.Secure($"{set} is signed by {Zone}, and a chain of trust leads there.");

    public Authentic CheckExact(SignedSet set) => Note(authenticator.CheckExact(set, Zone, zone.Keys));

    private Authentic Note(Authentic authentic)
    {
        _checked.Add(authentic);
        return authentic;
    }
}
