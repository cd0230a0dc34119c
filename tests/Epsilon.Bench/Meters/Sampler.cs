namespace Epsilon.Bench;

/// <summary>Takes a sample ten times a second on a thread of its own, and a last one when it is stopped.</summary>
internal sealed class Sampler
{
    private readonly Task _sampling;
    private volatile bool _isStopped;

    public Sampler(Action sample) => _sampling = Task.Factory.StartNew(
        () =>
        {
            for (; !_isStopped; Thread.Sleep(100))
                sample();
            sample();
        },
        TaskCreationOptions.LongRunning);

    public void Stop()
    {
        _isStopped = true;
        _sampling.GetAwaiter().GetResult();
    }
}
