using Epsilon.Dns;
using Epsilon.Dnssec.Validation;

namespace Epsilon.Resolver;

/// <summary>One response with its signatures and proofs, which is kept and dropped whole (RFC 4035 4.5).</summary>
/// <param name="Reply">Null if no server answered.</param>
internal sealed record Entry(DnsReply? Reply, Verdict Verdict, DateTimeOffset Expires);

/// <summary>The answers that may be used, and apart from them the BAD cache (RFC 4035 4.7).</summary>
internal sealed class AnswerCache(long capacity, TimeProvider time)
{
    /// <summary>Bad data has no TTL that could be believed.</summary>
    public static readonly TimeSpan BadLifetime = TimeSpan.FromSeconds(30);

    /// <summary>For a failure that may be only the network's.</summary>
    public static readonly TimeSpan OutageLifetime = TimeSpan.FromSeconds(5);

    /// <summary>One forged response must not be enough to block a name.</summary>
    private const int FailuresToBelieve = 2;

    private readonly ExpiringCache<(Name, RecordType), Entry> _good = new(capacity * 7 / 8);
    private readonly ExpiringCache<(Name, RecordType), Failed> _bad = new(capacity / 8);

    public Entry? Find(Name name, RecordType type)
    {
        var now = time.GetUtcNow();
        return _good.Find((name, type), now) ?? _good.Find((name, OfNameError(type)), now)
            ?? (_bad.Find((name, type), now) is { Times: >= FailuresToBelieve } failed ? failed.Entry : null);
    }

    public int FailuresOf(Name name, RecordType type) => _bad.Find((name, type), time.GetUtcNow())?.Times ?? 0;

    /// <param name="failures">Those before it was fetched, so that a shared response counts once.</param>
    public void Keep(Name name, RecordType type, Entry entry, int failures)
    {
        var weight = Lifetimes.WeightOf(entry.Reply is { } reply ? [.. reply.Answer, .. reply.Authority] : [])
            + (2 * entry.Verdict.Reason.Length);
        if (entry.Verdict.IsFailure)
        {
            _bad.Keep((name, type), new Failed(entry, failures + 1), entry.Expires, weight);
            return;
        }

        _bad.Remove((name, type));
        var key = (name, entry.Reply!.Rcode == Rcode.NXDomain ? OfNameError(type) : type);
        if (entry.Expires > time.GetUtcNow())
            _good.Keep(key, entry, entry.Expires, weight);
    }

    /// <summary>A name error holds for every type, but a DS is the parent's to deny and the rest the child's.</summary>
    private static RecordType OfNameError(RecordType type) => type == RecordType.DS ? type : RecordType.None;

    private sealed record Failed(Entry Entry, int Times);
}
