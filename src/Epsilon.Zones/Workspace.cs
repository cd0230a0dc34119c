namespace Epsilon.Zones;

/// <summary>What a long job on a zone needs from whoever runs it.</summary>
/// <param name="ScratchFolder">For unnamed files about as large as the zone. Null is the system's folder.</param>
/// <param name="Progress">Told the stage, and the share of it that is done.</param>
public sealed record Workspace(
    string? ScratchFolder = null, Action<string, double>? Progress = null, CancellationToken Cancellation = default)
{
    /// <summary>Whether a job that has taken this many steps should <see cref="Report"/>.</summary>
    public static bool IsDue(long steps) => (steps & 0x3FFF) == 0x3FFF;

    /// <exception cref="OperationCanceledException">The job is no longer wanted.</exception>
    public void Report(string stage, long done, long total)
    {
        Cancellation.ThrowIfCancellationRequested();
        Progress?.Invoke(stage, total <= 0 ? 0 : Math.Min(1, (double)done / total));
    }
}
