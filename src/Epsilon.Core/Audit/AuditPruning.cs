using Epsilon.Core.Storage;
using Epsilon.Replication.Audit;
using static System.FormattableString;

namespace Epsilon.Core.Audit;

/// <summary>Deletes old entries and surplus refusals, in steps that hold up no change. The methods block.</summary>
internal sealed class AuditPruning(ISql database, AuditSettings settings)
{
    private const int RowsInStep = 200;

    /// <summary>
    /// A round takes at most this much of the trail, so a clock that is years ahead cannot empty it at once.
    /// </summary>
    private static readonly TimeSpan LongestStretch = TimeSpan.FromHours(1);

    /// <summary>The time before which this round deletes the entries of a kind, or null if it deletes none.</summary>
    /// <param name="counts">Whether to count the refusals too, which reads as many as are kept.</param>
    public long? CutoffOf(AuditKind kind, DateTimeOffset now, bool counts)
    {
        long? Find(string order, int skipped) => database.Query(
            Invariant($"SELECT at {Of(kind)} ORDER BY at {order}, tag {order} LIMIT 1 OFFSET {skipped}"),
            row => (long?)row.GetInt64(0)).FirstOrDefault();

        if (Find("ASC", 0) is not { } oldest)
            return null;

        var expired = settings.Retention is { } kept
            ? Math.Min(AuditEntry.Microseconds(now - kept), oldest + (long)LongestStretch.TotalMicroseconds)
            : 0;
        var surplus = counts && kind != AuditKind.Done ? Find("DESC", settings.MostRefusals) + 1 : null;
        return Math.Max(expired, surplus ?? 0) is var cutoff && cutoff > oldest ? cutoff : null;
    }

    /// <summary>Deletes the oldest few, and returns whether there may be more.</summary>
    public bool DeleteSome(AuditKind kind, long cutoff)
    {
        var oldest = database.Query(
            Invariant($"SELECT * {Of(kind)} AND at < {cutoff} ORDER BY at, tag LIMIT {RowsInStep}"),
            AuditTables.EntryIn);
        if (oldest.Count == 0)
            return false;

        // The names go first, since nothing would find them once their entries are gone.
        var last = Invariant($"(at, tag) <= ({oldest[^1].At}, {oldest[^1].Tag})");
        foreach (var hashes in oldest.SelectMany(AuditTables.HashesOf).Distinct().Chunk(5 * RowsInStep))
            database.Run($"DELETE FROM {AuditTables.Names} WHERE name IN ({string.Join(',', hashes)}) AND {last}");
        database.Run($"DELETE {Of(kind)} AND {last}");
        return oldest.Count == RowsInStep;
    }

    private static string Of(AuditKind kind) => Invariant($"FROM {AuditTables.Entries} WHERE kind = {(int)kind}");
}
