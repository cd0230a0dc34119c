using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Answering;

/// <summary>How the last name of a chain turned out.</summary>
internal enum Outcome
{
    /// <summary>The chain has a new last name.</summary>
    Followed,
    Answered,

    /// <summary>The chain goes on, but not in this response.</summary>
    Redirected,
    Referral,
    NoData,
    NameError,

    /// <summary>A DNAME would make the name too long (RFC 6672 2.2).</summary>
    Overlong,
}

/// <summary>The answer section: RFC 1034 4.3.2 step 3, with wildcards (RFC 4592 3.3) and DNAME (RFC 6672 3.2).</summary>
internal static class AnswerStage
{
    /// <param name="node">What ended the chain: the name's node, its wildcard, its delegation, or its closest encloser.</param>
    public static Outcome Write(Chain chain, RecordType type, scoped ref Response response, out Node node)
    {
        Outcome outcome;
        do
            outcome = Step(chain, type, ref response, out node);
        while (outcome == Outcome.Followed);
        return outcome;
    }

    private static Outcome Step(Chain chain, RecordType type, scoped ref Response response, out Node node)
    {
        var lookup = new Lookup(response.Zone, chain.Last.Key);
        node = lookup.Node;
        if (node.IsDelegation && !(lookup.Match == Match.Exact && type == RecordType.DS))
            return Outcome.Referral;
        if (lookup.Match == Match.Occluded)
            return Substitute(chain, node, type, ref response);
        if (lookup.Match == Match.Missing)
        {
            if (!lookup.TryFindWildcard(out var wildcard))
                return Outcome.NameError;
            node = wildcard;
            chain.Last.IsSynthesized = true;
        }

        return Answer(chain, node, type, ref response);
    }

    private static Outcome Answer(Chain chain, scoped Node node, RecordType type, scoped ref Response response)
    {
        var owner = chain.Last.Name;
        var set = type == RecordType.ANY ? AnyOf(node) : node.Find(type);
        if (type is RecordType.NSEC or RecordType.RRSIG && set.IsEmpty && response.Served.Mode == SigningMode.WhiteLies)
        {
            response.Denial.Answer(owner, node, type, ref response);
            return Outcome.Answered;
        }

        if (type == RecordType.RRSIG && !set.IsEmpty)
        {
            foreach (var signatures in node)
            {
                if (signatures.Type == RecordType.RRSIG)
                    response.Put(Section.Answer, owner, node, signatures);
            }

            return Outcome.Answered;
        }

        if (!set.IsEmpty)
        {
            response.Put(Section.Answer, owner, node, set);
            return Outcome.Answered;
        }

        if (!node.HasCname)
            return Outcome.NoData;
        var cname = node.Find(RecordType.CNAME);
        response.Put(Section.Answer, owner, node, cname);
        return Follow(chain, cname.First, response.Zone);
    }

    /// <summary>RFC 8482 4.1: one RRset serves as the answer to ANY.</summary>
    private static RRset AnyOf(Node node)
    {
        foreach (var set in node)
        {
            if (set.Type is not (RecordType.RRSIG or RecordType.NSEC))
                return set;
        }

        return default;
    }

    /// <summary>RFC 6672 3.1: the DNAME, and an unsigned CNAME made from it.</summary>
    private static Outcome Substitute(Chain chain, scoped Node node, RecordType type, scoped ref Response response)
    {
        var link = chain.Last;
        var dname = node.Find(RecordType.DNAME);
        var owner = link.Ancestor(node.Key.Length);
        if (!chain.HasUsedDname(node.Key))
            response.Put(Section.Answer, owner, node, dname);
        link.DnameKeyLength = node.Key.Length;

        var prefix = link.Name[..^owner.Length];
        if (prefix.Length + dname.First.Length > WireName.MaxLength)
            return Outcome.Overlong;
        Span<byte> target = stackalloc byte[prefix.Length + dname.First.Length];
        prefix.CopyTo(target);
        dname.First.CopyTo(target[prefix.Length..]);
        response.Put(Section.Answer, link.Name, RecordType.CNAME, dname.Ttl, target);

        // A target below the DNAME's own owner would be rewritten without end.
        var isFinal = type is RecordType.CNAME or RecordType.ANY || WireName.IsAtOrBelow(dname.First, owner);
        return isFinal ? Outcome.Redirected : Follow(chain, target, response.Zone);
    }

    private static Outcome Follow(Chain chain, scoped ReadOnlySpan<byte> target, ZoneVersion zone) =>
        chain.TryFollow(target, zone.Origin) ? Outcome.Followed : Outcome.Redirected;
}
