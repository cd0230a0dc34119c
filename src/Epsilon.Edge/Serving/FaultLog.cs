namespace Epsilon.Edge.Serving;

/// <summary>Logs the 1st, 2nd, 4th fault and so on, from any thread, so that no client can fill the log.</summary>
public sealed class FaultLog(Action<string> write)
{
    private long _faults;

    public void Report(Exception fault)
    {
        if (Interlocked.Increment(ref _faults) is var count && long.IsPow2(count))
            write($"A fault in Epsilon cost a query its answer ({count} so far): {fault}");
    }
}
