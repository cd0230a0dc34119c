using Epsilon.Dns;
using Epsilon.Dnssec.Validation;

namespace Epsilon.Resolver;

/// <summary>The resolver side (RFC 4035 4): it iterates, validates and caches. Any thread may use it.</summary>
internal sealed class Recursor(ResolverSettings settings, Sender send, TimeProvider time)
{
    public const int MostAliases = 16;

    /// <summary>Questions that wait for name servers. The cache answers however many do.</summary>
    public const int MostAtOnce = 512;

    private const int MostRetries = 3;

    private readonly AnswerCache _answers = new(settings.CacheSize * 5 / 8, time);
    private readonly ServerDirectory _directory = new(settings.Roots, settings.CacheSize / 4, time);
    private readonly TrustCache _trust = new((int)Math.Min(settings.CacheSize / 8 / 2048, int.MaxValue));
    private readonly Upstream _upstream = new(send, time);
    private int _fetching;

    /// <param name="flags">Without RD only the cache is used, and with CD even data that fails is given.</param>
    public async ValueTask<Resolution> ResolveAsync(Name name, RecordType type, HeaderFlags flags)
    {
        var (resolution, budget) = (new Resolution { IsAuthentic = true }, new ResolutionBudget(time));
        for (HashSet<Name> seen = []; seen.Add(name) && seen.Count <= MostAliases + 1;)
        {
            var entry = _answers.Find(name, type);
            if (entry is null && !flags.HasFlag(HeaderFlags.RecursionDesired))
                return seen.Count == 1 ? Refer(name.HomeOf(type)) : resolution;

            var (reply, verdict, expires) = entry ?? await FetchAsync(name, type, budget);
            if (reply is null || (verdict.IsFailure && !flags.HasFlag(HeaderFlags.CheckingDisabled)))
                return Resolution.Failure(verdict.Error!.Value, verdict.Reason);

            resolution.Rcode = reply.Rcode;
            resolution.IsAuthentic &= verdict.Security == Security.Secure;
            Append(resolution.Answer, reply.Answer, expires);
            Append(resolution.Authority, reply.Authority, expires);
            if (Hop.From(reply.Answer, name, type)?.Target is not { } target)
                return resolution;

            name = target;
        }

        return Resolution.Failure(ExtendedError.Other, $"The aliases loop, or are over {MostAliases}, at {name}");
    }

    /// <summary>It is never authentic, since its NS records are not signed (RFC 4956 4.2.4 among others).</summary>
    private Resolution Refer(Name name)
    {
        var (delegation, referral) = (_directory.Closest(name), new Resolution());
        Append(referral.Authority, delegation.Authority, delegation.Expires);
        Append(referral.Additional, delegation.Glue, delegation.Expires);
        return referral.Authority.Count > 0
            ? referral
            : Resolution.Failure(ExtendedError.NotAuthoritative, "It is not cached, and RD is clear.", Rcode.Refused);
    }

    /// <summary>Two links of a chain may come with the same DNAME or the same proof.</summary>
    private void Append(List<ResourceRecord> section, IEnumerable<ResourceRecord> records, DateTimeOffset expires)
    {
        var present = section.Select(SignedSet.KeyOf).ToHashSet();
        section.AddRange(
            records.Where(record => !present.Contains(SignedSet.KeyOf(record))).Until(expires, time.GetUtcNow()));
    }

    private async Task<Entry> FetchAsync(Name name, RecordType type, ResolutionBudget budget)
    {
        try
        {
            if (Interlocked.Increment(ref _fetching) > MostAtOnce)
                return Outage($"{MostAtOnce} other questions are waiting for name servers.", ExtendedError.Other);

            var failures = _answers.FailuresOf(name, type);
            var entry = await PersistAsync(name, type, budget);
            if (!entry.Verdict.IsFailure || !budget.IsSpent)
                _answers.Keep(name, type, entry, failures);
            return entry;
        }
        finally
        {
            Interlocked.Decrement(ref _fetching);
        }
    }

    /// <summary>A server, or the referral to it, may be stale or forged where the others are not.</summary>
    private async Task<Entry> PersistAsync(Name name, RecordType type, ResolutionBudget budget)
    {
        var entry = await AttemptAsync(name, type, budget);
        var isBogus = entry.Verdict.Security == Security.Bogus;
        for (var left = budget.HadChoice ? MostRetries : 1; left > 0 && isBogus && !budget.IsSpent; left--)
        {
            if (left == 1)
                _directory.ForgetClosest(name.HomeOf(type));
            if (await AttemptAsync(name, type, budget) is { Verdict.IsFailure: false } better)
                return better;
        }

        return entry;
    }

    private async Task<Entry> AttemptAsync(Name name, RecordType type, ResolutionBudget budget)
    {
        var iterator = new Iterator(_directory, _upstream, settings, budget, time);
        DnsReply reply;
        try
        {
            reply = await iterator.AskAsync(name, type);
        }
        catch (PeerException error)
        {
            return Outage(error.Message, ExtendedError.NoReachableAuthority);
        }

        var now = time.GetUtcNow();
        var validator = new Validator(settings.Anchors, iterator, now, _trust);
        var verdict = await validator.ValidateAsync(reply);
        if (verdict.IsFailure)
        {
            var lifetime = verdict.Security == Security.Bogus ? AnswerCache.BadLifetime : AnswerCache.OutageLifetime;
            return new Entry(reply, verdict, time.GetUtcNow() + lifetime);
        }

        // AD speaks for the authority section too, so what the validator had no use for must go.
        if (verdict.Security == Security.Secure)
            reply = reply with { Authority = [.. reply.Authority.Intersect(validator.Authentic)] };
        return new Entry(reply, verdict, now.AddSeconds(Math.Min(Lifetimes.Of(reply), validator.Ttl)));
    }

    private Entry Outage(string reason, ExtendedError error) => new(
        null, new(Security.Indeterminate, reason) { Error = error }, time.GetUtcNow() + AnswerCache.OutageLifetime);
}
