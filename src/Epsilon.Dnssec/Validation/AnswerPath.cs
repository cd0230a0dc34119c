using Epsilon.Dns;

namespace Epsilon.Dnssec.Validation;

/// <summary>Follows the aliases in a response from the question on, to find what has to be proved.</summary>
internal sealed class AnswerPath
{
    private readonly Dictionary<Name, Name> _synthesized = [];

    /// <exception cref="ValidationException">The response is no answer, or contradicts itself.</exception>
    public AnswerPath(DnsReply reply, TrustAnchors anchors)
    {
        if (!reply.IsAnswer)
            throw ValidationException.Indeterminate($"The server answered {reply.Rcode.ToText()}.");

        var (name, hop) = Follow(reply, anchors);
        var rest = reply with { Name = name };
        if (reply.Rcode == Rcode.YXDomain && hop is not { IsTooLong: true })
            throw ValidationException.Indeterminate("The server answered YXDOMAIN, which no DNAME calls for.");

        // A server need not follow an alias, but one that denies the target has to prove it.
        if (reply.Rcode == Rcode.NXDomain || (hop is null && (name == reply.Name || rest.DenyingZone is not null)))
            Unanswered = rest;
        else if (hop is null)
            Remark = $"The answer stops at the alias's target. Ask for {name} to go on.";
        else if (hop.Target is not null)
            Remark = $"The aliases form a loop, or go on without end, at {name}";

        IsOfSignatures = reply.Type == RecordType.RRSIG && hop is not null && Unanswered is null;
        Sets = SignedSet.Group(reply.Answer).FindAll(set => !IsSynthesized(set));
    }

    /// <summary>The RRsets of the answer section that need a signature.</summary>
    public List<SignedSet> Sets { get; }

    /// <summary>The response as one to the last name, if it denies that or refers it on.</summary>
    public DnsReply? Unanswered { get; }

    public string? Remark { get; }

    /// <summary>Whether RRSIG records were asked for and given, which nothing signs.</summary>
    public bool IsOfSignatures { get; }

    private (Name Name, Hop? Hop) Follow(DnsReply reply, TrustAnchors anchors)
    {
        HashSet<Name> seen = [];
        for (var name = reply.Name; ;)
        {
            var hop = Hop.From(reply.Answer, name, reply.Type);
            if (hop?.Dname is { } dname && anchors.Closest(name) is { } anchor && anchor.IsBelow(dname))
                throw ValidationException.Bogus($"The DNAME at {dname} would hide the trust anchor of {anchor}");
            if (hop?.Synthesized is { } cname)
                _synthesized[name] = new Name(cname.Data.Span);
            if (hop?.Target is not { } target || !seen.Add(name) || seen.Count > Effort.Aliases)
                return (name, hop);

            name = target;
        }
    }

    /// <summary>RFC 4035 4.8: the signature of a DNAME covers the CNAME that follows from it.</summary>
    private bool IsSynthesized(SignedSet set) => set.Type == RecordType.CNAME
        && _synthesized.TryGetValue(set.Owner, out var target)
        && set.Records.TrueForAll(record => new Name(record.Data.Span) == target);
}
