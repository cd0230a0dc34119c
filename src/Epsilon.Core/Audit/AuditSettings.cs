namespace Epsilon.Core.Audit;

/// <param name="Retention">How long an entry is kept. Null keeps it for good.</param>
/// <param name="MostRefusals">How many entries are kept of each kind other than what was done.</param>
internal sealed record AuditSettings(TimeSpan? Retention, int MostRefusals)
{
    /// <summary>Whether an edit of records gets a line in the log, as all other entries do.</summary>
    public bool LogsChanges { get; init; } = true;
}
