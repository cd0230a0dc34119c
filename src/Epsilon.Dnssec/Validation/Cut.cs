using Epsilon.Dns;

namespace Epsilon.Dnssec.Validation;

/// <summary>What a parent signs about a name: a signed zone begins there, an unsigned one, or none.</summary>
/// <param name="Unsigned">Why no chain of trust leads there, if it is a zone cut without one.</param>
internal sealed record Cut(EntryPoints? Signed, Verdict? Unsigned, uint Ttl)
{
    /// <summary>RFC 4035 5.2, from a referral or from the answer to a DS query.</summary>
    public static Cut Read(Name name, DnsReply reply, SignedEvidence parent)
    {
        var sets = SignedSet.Group([.. reply.Answer, .. reply.Authority]);
        if (sets.Find(set => set.Type == RecordType.DS && set.Owner == name) is { } ds)
        {
            var entryPoints = new EntryPoints(name, parent.CheckExact(ds).Set.Records);
            return entryPoints.AreUnusable
                ? new Cut(null, entryPoints.Unsupported, parent.Ttl)
                : new Cut(entryPoints, null, parent.Ttl);
        }

        // An alias is no cut, but a wildcard's could be replayed for a name that is one.
        if (Hop.From(reply.Answer, name, RecordType.DS) is { } alias)
        {
            var verdict = parent.Judge(SignedSet.Group(alias.Records)[0]);
            return new Cut(null, verdict.Security == Security.Secure ? null : verdict, parent.Ttl);
        }

        return new Cut(null, parent.Denial.ProveUnsignedOrNoCut(name), parent.Ttl);
    }
}
