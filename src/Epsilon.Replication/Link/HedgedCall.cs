using System.Collections.Concurrent;

namespace Epsilon.Replication;

/// <summary>
/// Shares requests among peers that can each answer them. The least busy is asked first. When it fails or is slow the
/// next is asked too, and the first answer wins. For a while, such a peer then comes last for that subject.
/// </summary>
internal sealed class HedgedCall<TPeer>(TimeProvider time) where TPeer : notnull
{
    private static readonly TimeSpan Backoff = TimeSpan.FromSeconds(5);

    private readonly ConcurrentDictionary<TPeer, int> _underWay = [];
    private readonly ConcurrentDictionary<(TPeer Peer, string Subject), long> _failedAt = [];

    internal DateTimeOffset Now => time.GetUtcNow();

    /// <summary>Whether the order of preference counts for more than how busy each peer is.</summary>
    public bool KeepsOrder { get; init; }

    public int UnderWay(TPeer peer) => _underWay.GetValueOrDefault(peer);

    /// <summary>If all the peers fail, it throws what the first of them did.</summary>
    /// <param name="peers">At least one, in order of preference.</param>
    /// <param name="timeout">How long a peer has before the next is asked too.</param>
    public async Task<T> AskAsync<T>(
        IEnumerable<TPeer> peers,
        string subject,
        TimeSpan timeout,
        Func<TPeer, CancellationToken, Task<T>> ask,
        CancellationToken cancellation)
    {
        var unasked = new Queue<TPeer>(
            peers.OrderBy(peer => (IsBackingOff(peer, subject), KeepsOrder ? 0 : UnderWay(peer))));
        using var settled = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        List<(TPeer Peer, Task<T> Answer)> asked = [];
        Task<T>? firstFailure = null;
        try
        {
            while (unasked.Count + asked.Count > 0)
            {
                if (unasked.TryDequeue(out var next))
                    asked.Add((next, CountAsync(next, ask, settled.Token)));
                var slow = Task.Delay(unasked.Count > 0 ? timeout : Timeout.InfiniteTimeSpan, time, settled.Token);
                var first = await Task.WhenAny([.. asked.Select(one => one.Answer), slow]).ConfigureAwait(false);
                cancellation.ThrowIfCancellationRequested();
                if (first is Task<T> { IsCompletedSuccessfully: true } answer && first != slow)
                    return answer.Result;

                var (peer, failure) = first == slow ? asked[^1] : asked.Find(one => one.Answer == first);
                _failedAt[(peer, subject)] = time.GetTimestamp();
                firstFailure ??= first == slow ? null : failure;
                asked.RemoveAll(one => one.Answer == first);
            }

            return await firstFailure!.ConfigureAwait(false);
        }
        finally
        {
            await settled.CancelAsync().ConfigureAwait(false);
        }
    }

    private bool IsBackingOff(TPeer peer, string subject) => _failedAt.TryGetValue((peer, subject), out var at)
        && (time.GetElapsedTime(at) < Backoff || !_failedAt.TryRemove((peer, subject), out _));

    private async Task<T> CountAsync<T>(TPeer peer, Func<TPeer, CancellationToken, Task<T>> ask, CancellationToken end)
    {
        _underWay.AddOrUpdate(peer, 1, (_, count) => count + 1);
        try
        {
            return await ask(peer, end).ConfigureAwait(false);
        }
        finally
        {
            _underWay.AddOrUpdate(peer, 0, (_, count) => count - 1);
        }
    }
}
