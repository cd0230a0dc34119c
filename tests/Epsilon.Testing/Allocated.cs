namespace Epsilon.Testing;

public static class Allocated
{
    /// <summary>
    /// The octets that the work allocates each time it runs. The runtime can count some kilobytes against a thread
    /// once, when it compiles or collects, so this is the least of three runs.
    /// </summary>
    public static long By(Action work) => Enumerable.Range(0, 3).Min(_ =>
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        work();
        return GC.GetAllocatedBytesForCurrentThread() - before;
    });
}
