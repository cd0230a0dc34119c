using Epsilon.Dns;

namespace Epsilon.Dnssec.Validation;

/// <summary>Judges one answer by RFC 4035 5. Its limits are for one answer, so make a new one for the next.</summary>
public sealed class Validator
{
    private readonly List<string> _steps = [];
    private readonly Dictionary<Name, SignedEvidence> _zones = [];
    private readonly Effort _effort = new();
    private readonly TrustAnchors _anchors;
    private readonly Authenticator _authenticator;
    private readonly ChainOfTrust _chain;

    /// <param name="now">When the signatures must be valid.</param>
    public Validator(TrustAnchors anchors, IReplySource source, DateTimeOffset now, TrustCache? cache = null)
    {
        (_anchors, _authenticator) = (anchors, new Authenticator(now, _effort, _steps.Add));
        _chain = new ChainOfTrust(anchors, source, cache ?? new(int.MaxValue), _authenticator, _effort, _steps.Add);
    }

    /// <summary>What was checked and found good, in order, a sentence each.</summary>
    public IReadOnlyList<string> Steps => _steps;

    /// <summary>The records of the answer whose signatures hold, and those signatures.</summary>
    public IEnumerable<ResourceRecord> Authentic => _zones.Values.SelectMany(zone => zone.Checked);

    /// <summary>The longest that these may be kept (RFC 4035 5.3.3).</summary>
    public uint Ttl => _zones.Values.Select(zone => zone.Ttl).DefaultIfEmpty(uint.MaxValue).Min();

    /// <summary>The worst verdict on any RRset of the answer section, or on the denial or referral after it.</summary>
    public async Task<Verdict> ValidateAsync(DnsReply reply)
    {
        try
        {
            var path = new AnswerPath(reply, _anchors);
            List<Verdict> verdicts = [];
            foreach (var set in path.Sets)
                verdicts.Add(await JudgeAsync(set, reply));
            if (path.Unanswered is { } rest)
                verdicts.Add(await (rest.Referral is { } cut ? JudgeReferralAsync(cut, rest) : JudgeDenialAsync(rest)));
            if (path.Remark is { } remark)
                _steps.Add(remark);

            // Of equal verdicts the last is the one on what was asked for.
            return path.IsOfSignatures
                ? new Verdict(Security.Indeterminate, "RRSIG records are not signed. Ask for the type that they cover.")
                : verdicts.AsEnumerable().Reverse().MaxBy(verdict => verdict.Security)!;
        }
        catch (ValidationException failure)
        {
            return failure.Verdict;
        }
    }

    /// <summary>A CNAME that answers for a DS does so from the parent's side, as the DS would.</summary>
    private Task<Verdict> JudgeAsync(SignedSet set, DnsReply reply) => InZoneAsync(
        set.Owner.HomeOf(set.Type == RecordType.CNAME ? reply.Type : set.Type), [set], reply, zone => zone.Judge(set));

    private Task<Verdict> JudgeDenialAsync(DnsReply reply)
    {
        var (name, type) = (reply.Name, reply.Type);
        var sets = SignedSet.Group(reply.Authority);
        var soa = sets.Find(set => set.Type == RecordType.SOA && set.Owner == reply.DenyingZone);
        if (type == RecordType.DS && name != Name.Root && soa?.Owner == name && _anchors.Closest(name) is not null)
            throw Denial.AnsweredByChild(name);

        return InZoneAsync(name.HomeOf(type), soa is null ? sets : [soa], reply, zone =>
        {
            if (soa is not null && soa.Owner != zone.Zone)
                throw ValidationException.Bogus($"The denial comes with {soa}, but the zone is {zone.Zone}");
            if (soa is not null)
                zone.CheckExact(soa);
            return reply.Rcode == Rcode.NXDomain
                ? zone.Denial.ProveNameError(name)
                : zone.Denial.ProveNoData(name, type);
        });
    }

    /// <summary>The NS records are not signed, so the verdict is that on the zone that they lead to.</summary>
    private Task<Verdict> JudgeReferralAsync(Name name, DnsReply reply)
    {
        var sets = SignedSet.Group(reply.Authority);
        if (name == Name.Root || sets.Exists(set => set.Type == RecordType.NS && set.Signers.Contains(name)))
            throw ValidationException.Indeterminate($"The server gave no answer, only the name servers of {name}");

        return InZoneAsync(name.Parent, sets, reply, zone => Cut.Read(name, reply, zone) switch
        {
            { Signed: not null } => Verdict.Secure($"This is a referral to {name}, whose DS {zone.Zone} has signed."),
            { Unsigned: { } verdict } => verdict,
            _ => throw ValidationException.Bogus(
                $"This is a referral to {name}, but the signed records of {zone.Zone} show no delegation there. "
                + "An NSEC can pass over one only under an Opt-In algorithm (RFC 4956 3)."),
        });
    }

    private async Task<Verdict> InZoneAsync(
        Name name, List<SignedSet> signed, DnsReply reply, Func<SignedEvidence, Verdict> judge)
    {
        var trust = await _chain.ToAsync(name, signed.SelectMany(set => set.Signers));
        if (trust.Unsigned is { } verdict)
            return verdict;

        _zones.TryAdd(trust.Zone, new SignedEvidence(trust, reply, _authenticator, _effort, _steps.Add));
        return judge(_zones[trust.Zone]);
    }
}
