namespace Epsilon.Tests.Cluster;

/// <summary>Repeats a step beside a test, on a thread of its own, at most once in each interval.</summary>
internal sealed class Routine : IDisposable
{
    private readonly Task _running;
    private volatile bool _isStopping;

    public Routine(TimeSpan interval, Action step) => _running = Task.Factory.StartNew(
        () =>
        {
            while (!_isStopping)
            {
                var began = TimeProvider.System.GetTimestamp();
                step();
                if (interval - TimeProvider.System.GetElapsedTime(began) is { Ticks: > 0 } rest)
                    Thread.Sleep(rest);
            }
        },
        CancellationToken.None,
        TaskCreationOptions.LongRunning,
        TaskScheduler.Default);

    /// <summary>Throws what a step threw.</summary>
    public void Check()
    {
        if (_running.IsFaulted)
            _running.GetAwaiter().GetResult();
    }

    /// <summary>Waits for the step under way, and throws what a step threw.</summary>
    public void Finish()
    {
        Dispose();
        Check();
    }

    public void Dispose()
    {
        _isStopping = true;
        Task.WaitAny(_running);
    }
}
