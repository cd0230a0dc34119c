namespace Epsilon.Testing;

public static class Allocated
{
    /// <summary>
    /// The octets that the work allocates each time it runs. The runtime can count some kilobytes against a thread
    /// once, when it compiles or collects, so this is the least of three runs. They must all do the same.
    /// </summary>
    /// <param name="before">Prepares each run, and is not counted.</param>
    public static long By(Action work, Action? before = null) => Enumerable.Range(0, 3).Min(_ =>
    {
        before?.Invoke();
        var start = GC.GetAllocatedBytesForCurrentThread();
        work();
        return GC.GetAllocatedBytesForCurrentThread() - start;
    });
}
