namespace Epsilon.Zones;

/// <summary>
/// Runs one piece of work at a time beside the caller. Each has a thread of its own, since the pool must stay free for
/// the cluster's heartbeats.
/// </summary>
internal sealed class Sideline : IDisposable
{
    private Task _work = Task.CompletedTask;

    public static bool IsWorthwhile => Environment.ProcessorCount > 1;

    /// <summary>Waits for the piece before, and then starts this one.</summary>
    public void Start(Action work)
    {
        Wait();
        _work = Background.OnOwnThread(work);
    }

    /// <summary>Throws what the work threw.</summary>
    public void Wait() => _work.GetAwaiter().GetResult();

    /// <summary>Waits too, so that what the work uses can be closed, but no longer cares how it went.</summary>
    public void Dispose() => _work.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
}
