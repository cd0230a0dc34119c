using System.Threading.Channels;

namespace Epsilon.Replication.Audit;

/// <summary>
/// Takes the entries that no commit carries, such as exports and refusals. It logs each at once, and holds it until
/// it is stored. Its rate and its size are bounded. Any thread may use it, and none is ever blocked.
/// </summary>
internal sealed class AuditQueue(TimeProvider time)
{
    public const int LargestBatch = 200;

    /// <summary>So many of each kind wait while the database or the core is away.</summary>
    public const int MostWaiting = 5000;

    public static readonly TimeSpan SummaryPeriod = TimeSpan.FromSeconds(10);

    /// <summary>The first keeps entries from taking the disk's flushes away from changes.</summary>
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(20), RetryPause = TimeSpan.FromSeconds(2);

    private readonly Lock _lock = new();
    private readonly AuditLimiter _limiter = new(time);
    private readonly List<AuditEntry> _waiting = [];
    private readonly int[] _waitingByKind = new int[Enum.GetValues<AuditKind>().Length];
    private readonly Channel<bool> _work =
        Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });

    private TaskCompletionSource _attempted = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private long _stored, _leftOut, _leftOutSince;
    private bool _isFailing;

    /// <summary>It must not block.</summary>
    public Action<AuditEntry> Log { get; set; } = _ => { };

    public int Waiting => _waiting.Count;

    /// <summary>How many entries were only counted, since the start.</summary>
    public long LeftOut => Volatile.Read(ref _leftOut);

    /// <summary>Records what has just happened.</summary>
    public void Add(AuditEntry entry) => Take(entry, isOwn: true);

    /// <summary>Takes an entry that an edge has stamped and logged.</summary>
    public void AddReported(AuditEntry entry) => Take(entry, isOwn: false);

    /// <summary>Waits for the entries so far, unless storing has just failed. Returns whether all are stored.</summary>
    /// <param name="withSummaries">Whether the summaries go now, ahead of their time.</param>
    public async Task<bool> FlushAsync(TimeSpan timeout, bool withSummaries = false)
    {
        if (withSummaries)
            Summarize();

        long goal;
        lock (_lock)
            goal = _stored + _waiting.Count;

        using var deadline = new CancellationTokenSource(timeout, time);
        while (true)
        {
            Task attempted;
            lock (_lock)
            {
                if (_stored >= goal || _isFailing || deadline.IsCancellationRequested)
                    return _stored >= goal;
                attempted = _attempted.Task;
            }

            await attempted.WaitAsync(deadline.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>Stores the entries as they come, until it is stopped.</summary>
    /// <param name="store">Says whether it has stored a batch. If not, it gets the same entries again.</param>
    public async Task RunAsync(Func<IReadOnlyList<AuditEntry>, Task<bool>> store, CancellationToken stopping)
    {
        while (!stopping.IsCancellationRequested)
        {
            List<AuditEntry> batch;
            bool hasSummaries;
            lock (_lock)
            {
                // While nothing can be stored, the summaries go on counting, so that they do not pile up.
                if (!_isFailing && time.GetElapsedTime(_leftOutSince) >= SummaryPeriod)
                    Summarize();
                (batch, hasSummaries) = ([.. _waiting.Take(LargestBatch)], _limiter.HasSummaries);
            }

            if (batch.Count > 0)
            {
                var isStored = await store(batch).ConfigureAwait(false);
                Settle(batch, isStored);
                await Task.Delay(isStored ? Pause : RetryPause, time, stopping).ConfigureAwait(false);
                continue;
            }

            using var idle = new CancellationTokenSource(
                hasSummaries ? SummaryPeriod / 10 : Timeout.InfiniteTimeSpan, time);
            using var ending = CancellationTokenSource.CreateLinkedTokenSource(idle.Token, stopping);
            await ((Task)_work.Reader.ReadAsync(ending.Token).AsTask())
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private void Take(AuditEntry entry, bool isOwn)
    {
        lock (_lock)
        {
            var isAdmitted = isOwn ? _limiter.Admits(entry) : _limiter.AdmitsReported(entry);
            if (isAdmitted && isOwn)
                Log(entry.Stamp(time.GetUtcNow()));
            if (isAdmitted && _waitingByKind[(int)entry.Kind] < MostWaiting)
            {
                Enqueue(entry);
                return;
            }

            if (!_limiter.HasSummaries)
            {
                _leftOutSince = time.GetTimestamp();
                _work.Writer.TryWrite(true);
            }

            _limiter.LeaveOut(entry);
            _leftOut += entry.Weight;
        }
    }

    private void Summarize()
    {
        lock (_lock)
        {
            foreach (var summary in _limiter.TakeSummaries())
            {
                Log(summary.Stamp(time.GetUtcNow()));
                Enqueue(summary);
            }
        }
    }

    private void Enqueue(AuditEntry entry)
    {
        _waiting.Add(entry);
        _waitingByKind[(int)entry.Kind]++;
        _work.Writer.TryWrite(true);
    }

    /// <summary>When a node joins its cluster anew, two loops can store the same batch for a moment.</summary>
    private void Settle(List<AuditEntry> batch, bool isStored)
    {
        lock (_lock)
        {
            if (isStored && ReferenceEquals(_waiting.FirstOrDefault(), batch[0]))
            {
                _waiting.RemoveRange(0, batch.Count);
                batch.ForEach(entry => _waitingByKind[(int)entry.Kind]--);
                _stored += batch.Count;
            }

            _isFailing = !isStored;
            _attempted.SetResult();
            _attempted = new(TaskCreationOptions.RunContinuationsAsynchronously);
        }
    }
}
