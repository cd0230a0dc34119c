namespace Epsilon.Edge.Serving;

/// <summary>Logs the 1st, 2nd, 4th fault and so on, from any thread, so that no client can fill the log.</summary>
[Obsolete("Epsilon no longer uses it. It is kept for programs that were built against release 0.1.0.")]
public sealed class FaultLog(Action<string> write)
{
    private long _faults;

    public void Report(Exception fault)
    {
        if (Interlocked.Increment(ref _faults) is var count && long.IsPow2(count))
            write($"A fault in Epsilon cost a query its answer ({count} so far): {fault}");
    }
}
