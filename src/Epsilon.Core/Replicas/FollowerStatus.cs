using Epsilon.Core.Storage;

namespace Epsilon.Core.Replicas;

/// <param name="IsShared">Whether other nodes write to the journal too.</param>
/// <param name="OnNews">
/// Called with each poll's result before any zone is read. It may block, and fail the poll.
/// </param>
internal sealed record FollowerSettings(bool IsShared, Action<JournalNews> OnNews);

/// <summary>What a <see cref="JournalFollowerActor"/> knows of the database, for any thread to read.</summary>
internal sealed class FollowerStatus
{
    /// <summary>Why the last poll failed, if it did.</summary>
    public string? Outage { get; set; }

    /// <summary>Ends when every zone that the journal had at the start has had its turn.</summary>
    public TaskCompletionSource FirstPass { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public bool HasCaughtUp => FirstPass.Task.IsCompleted;
}
