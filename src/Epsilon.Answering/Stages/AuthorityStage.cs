using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Answering;

/// <summary>The authority section: a referral or a denial, and the proofs of RFC 4035 3.1.3 and 3.1.4.</summary>
internal static class AuthorityStage
{
    public static void Write(Chain chain, Outcome outcome, scoped Node node, ref Response response)
    {
        if (outcome == Outcome.Referral)
            response.Put(Section.Authority, chain.Last.Ancestor(node.Key.Length), default, node.Find(RecordType.NS));
        else if (outcome is Outcome.NoData or Outcome.NameError)
            PutSoa(ref response);
        if (!response.IsSigned)
            return;

        ProveNoCloserMatches(chain, ref response);
        if (outcome == Outcome.Referral)
            ProveSecurity(chain.Last.Ancestor(node.Key.Length), node, ref response);
        else if (outcome == Outcome.NoData)
            ProveNoData(node, ref response);
        else if (outcome == Outcome.NameError)
            ProveNameError(new Lookup(response.Zone, chain.Last.Key), ref response);
    }

    /// <summary>RFC 2308 3: its TTL says how long the denial may be cached.</summary>
    private static void PutSoa(ref Response response)
    {
        var (zone, ttl) = (response.Zone, response.Zone.NegativeTtl);
        response.Put(Section.Authority, zone.Origin.Wire, zone.Apex, zone.Apex.Find(RecordType.SOA), ttl);
    }

    /// <summary>RFC 4035 3.1.3.3 and 3.1.3.4: wherever a wildcard was used, nothing nearer to the name exists.</summary>
    private static void ProveNoCloserMatches(Chain chain, ref Response response)
    {
        foreach (var link in chain.Links)
        {
            if (link.IsSynthesized)
                response.Denial.Prove(new Lookup(response.Zone, link.Key).NextCloser, isOneOff: true, ref response);
        }
    }

    /// <summary>RFC 4035 3.1.4: the DS, or the proof that there is none.</summary>
    private static void ProveSecurity(scoped ReadOnlySpan<byte> owner, scoped Node delegation, ref Response response)
    {
        if (delegation.Find(RecordType.DS) is { IsEmpty: false } ds)
            response.Put(Section.Authority, owner, delegation, ds);
        else
            ProveNoData(delegation, ref response);
    }

    /// <summary>RFC 4035 3.1.3.1: the name's own NSEC, or its wildcard's, lacks the type.</summary>
    private static void ProveNoData(scoped Node node, ref Response response) =>
        response.Denial.Prove(node.Key, isOneOff: false, ref response);

    /// <summary>RFC 4035 3.1.3.2: the name is missing, and so is the wildcard that could have matched it.</summary>
    private static void ProveNameError(scoped in Lookup lookup, ref Response response)
    {
        var wildcard = lookup.SourceOfSynthesis(stackalloc byte[NameKey.MaxLength]);
        response.Denial.Prove(lookup.NextCloser, isOneOff: !lookup.NextCloser.SequenceEqual(wildcard), ref response);
        response.Denial.Prove(wildcard, isOneOff: false, ref response);
    }
}
