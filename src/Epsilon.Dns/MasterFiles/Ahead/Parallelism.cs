namespace Epsilon.Dns;

/// <summary>How a file is shared out among threads.</summary>
/// <param name="Threads">How many blocks are parsed at a time, beside the reading thread's own work.</param>
/// <param name="BlockLength">Below <see cref="MasterFileLimits.EntryLength"/>.</param>
/// <param name="After">How much of a file is read before any thread starts.</param>
internal sealed record Parallelism(int Threads, int BlockLength = 512 << 10, int After = 1 << 20)
{
    /// <summary>More than four would only wait for the thread that takes the records.</summary>
    public static Parallelism ForThisMachine { get; } =
        new(Environment.ProcessorCount > 1 ? Math.Min(Environment.ProcessorCount, 4) : 0);
}
