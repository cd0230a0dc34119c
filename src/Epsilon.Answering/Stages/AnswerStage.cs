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

/// <summary>
/// The answer section: RFC 1034 4.3.2 step 3, with wildcards (RFC 4592 3.3) and DNAME (RFC 6672 3.2).
/// </summary>
internal static class AnswerStage
{
    /// <param name="node">What ended the chain: the name's node, wildcard, delegation or closest encloser.</param>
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
        if (lookup.Match == Match.Exact)
            return Answer(chain, node, type, ref response);

        // RFC 9824 3.1: the NSEC of a missing name says that it has these two types.
        if (response.IsCompact && type is RecordType.NSEC or RecordType.RRSIG)
        {
            response.OnDemand.Answer(chain.Last.Name, new(lookup.Key, type, isOneOff: true), ref response);
            return Outcome.Answered;
        }

        if (!lookup.TryFindWildcard(out var wildcard))
            return Outcome.NameError;
        node = wildcard;
        chain.Last.IsSynthesized = true;
        return Answer(chain, node, type, ref response);
    }

    private static Outcome Answer(Chain chain, scoped Node node, RecordType type, scoped ref Response response)
    {
        var set = SetOf(node, type, response.IsFromStandby);
        if (type is RecordType.NSEC or RecordType.RRSIG && set.IsEmpty && response.SignsOnDemand)
            response.OnDemand.Answer(chain.Last.Name, new(node.Key, type, isOneOff: false), ref response);
        else if (type == RecordType.RRSIG && !set.IsEmpty)
            PutSignatures(chain.Last, node, ref response);
        else if (!set.IsEmpty)
            Put(chain.Last, node, set, ref response);
        else
            return node.HasCname ? Alias(chain, node, ref response) : Outcome.NoData;
        return Outcome.Answered;
    }

    /// <summary>RFC 8482 4.1: one RRset serves as the answer to ANY.</summary>
    private static RRset SetOf(Node node, RecordType type, bool isFromStandby)
    {
        foreach (var set in node)
        {
            var isWanted = type == RecordType.ANY
                ? set.Type is not (RecordType.RRSIG or RecordType.NSEC)
                : set.Type == type;
            if (isWanted && !IsHidden(set, isFromStandby))
                return set;
        }

        return default;
    }

    /// <summary>
    /// RFC 5155 7.2.8: an NSEC3 record is no data of the name that it stands at. Nor does the NSEC3 standby know of any
    /// NSEC record that is stored beside it.
    /// </summary>
    private static bool IsHidden(RRset set, bool isFromStandby) =>
        (set.Type == RecordType.RRSIG ? set.Covered : set.Type) == RecordType.NSEC3
        || (isFromStandby && set.IsNsecOrItsSignature());

    private static void Put(Chain.Link link, scoped Node node, scoped RRset set, scoped ref Response response)
    {
        if (link.IsSynthesized && response.IsCompact)
            response.OnDemand.Expand(link, set, ref response);
        else
            response.Put(Section.Answer, link.Name, node, set);
    }

    private static void PutSignatures(Chain.Link link, scoped Node node, scoped ref Response response)
    {
        foreach (var set in node)
        {
            if (set.Type == RecordType.RRSIG && !IsHidden(set, response.IsFromStandby))
                response.Put(Section.Answer, link.Name, default, set);
        }
    }

    private static Outcome Alias(Chain chain, scoped Node node, scoped ref Response response)
    {
        var cname = node.Find(RecordType.CNAME);
        Put(chain.Last, node, cname, ref response);
        return Follow(chain, cname.First, response.Zone);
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
