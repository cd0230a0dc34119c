namespace Epsilon.Core.Scheduling;

/// <summary>
/// Up to so many threads for jobs that block. A thread takes job after job, and ends when none has come.
/// </summary>
internal sealed class WorkerPool(string name, int mostThreads)
{
    private static readonly TimeSpan IdleTimeout = TimeSpan.FromSeconds(10);

    private readonly Queue<Action> _jobs = [];
    private int _threads, _idle;

    /// <param name="cancellation">Only keeps the job from starting.</param>
    public Task<T> RunAsync<T>(Func<T> job, CancellationToken cancellation)
    {
        var outcome = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (_jobs)
        {
            _jobs.Enqueue(() => Run(job, outcome, cancellation));
            Monitor.Pulse(_jobs);
            if (_jobs.Count > _idle && _threads < mostThreads)
            {
                new Thread(Work) { IsBackground = true, Name = name }.UnsafeStart();
                _threads++;
            }
        }

        return outcome.Task;
    }

    private static void Run<T>(Func<T> job, TaskCompletionSource<T> outcome, CancellationToken cancellation)
    {
        try
        {
            cancellation.ThrowIfCancellationRequested();
            outcome.SetResult(job());
        }
        catch (Exception error)
        {
            outcome.SetException(error);
        }
    }

    private void Work()
    {
        while (TryRunNext())
        {
            // The job is a local of that call, so a thread that waits keeps no zone's data alive.
        }
    }

    private bool TryRunNext()
    {
        Action? job;
        lock (_jobs)
        {
            for (var mayWait = true; !_jobs.TryDequeue(out job); _idle--)
            {
                if (!mayWait)
                {
                    _threads--;
                    return false;
                }

                _idle++;
                mayWait = Monitor.Wait(_jobs, IdleTimeout);
            }
        }

        job();
        return true;
    }
}
