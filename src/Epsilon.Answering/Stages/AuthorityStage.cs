using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Answering;

/// <summary>The authority section: a referral or a denial, and the proofs of RFC 4035 3.1.3 and 3.1.4.</summary>
internal static class AuthorityStage
{
    public static void Write(Chain chain, Outcome outcome, scoped Node node, IDenial denial, ref Response response)
    {
        if (outcome == Outcome.Referral)
            response.Put(Section.Authority, chain.Last.Ancestor(node.Key.Length), default, node.Find(RecordType.NS));
        else if (outcome is Outcome.NoData or Outcome.NameError)
            PutSoa(ref response);
        if (!response.IsSigned)
            return;

        // RFC 4035 3.1.3.3: wherever a wildcard answered, nothing nearer to the name exists.
        foreach (var link in outcome == Outcome.NoData ? chain.Links[..^1] : chain.Links)
        {
            if (link.IsSynthesized)
                denial.ProveWildcardAnswer(new Lookup(response.Zone, link.Key), ref response);
        }

        if (outcome == Outcome.Referral)
            ProveSecurity(chain.Last.Ancestor(node.Key.Length), node, denial, ref response);
        else if (outcome == Outcome.NameError)
            denial.ProveNameError(new Lookup(response.Zone, chain.Last.Key), ref response);
        else if (outcome == Outcome.NoData && chain.Last.IsSynthesized)
            denial.ProveWildcardNoData(new Lookup(response.Zone, chain.Last.Key), node, ref response);
        else if (outcome == Outcome.NoData)
            denial.ProveNoData(node, ref response);
    }

    /// <summary>RFC 2308 3: its TTL says how long the denial may be cached.</summary>
    private static void PutSoa(ref Response response)
    {
        var (zone, ttl) = (response.Zone, response.Zone.NegativeTtl);
        response.Put(Section.Authority, zone.Origin.Wire, zone.Apex, zone.Apex.Find(RecordType.SOA), ttl);
    }

    /// <summary>RFC 4035 3.1.4: the DS, or the proof that there is none.</summary>
    private static void ProveSecurity(
        scoped ReadOnlySpan<byte> owner, scoped Node cut, IDenial denial, ref Response response)
    {
        if (cut.Find(RecordType.DS) is { IsEmpty: false } ds)
            response.Put(Section.Authority, owner, cut, ds);
        else
            denial.ProveNoData(cut, ref response);
    }
}
