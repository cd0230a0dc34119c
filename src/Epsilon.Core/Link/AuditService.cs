using Epsilon.Replication.Audit;
using Grpc.Core;

namespace Epsilon.Core.Link;

/// <summary>
/// Stores what edges report. An edge faces the internet, so it is believed only about what edges do: it cannot put a
/// change, or the name of a token, into the trail.
/// </summary>
internal sealed class AuditService(AuditQueue queue, TimeProvider time) : AuditReports.AuditReportsBase
{
    private const long MostLeftOut = 1L << 40;

    public override async Task<AuditBatchStored> Report(AuditBatch request, ServerCallContext context)
    {
        if (request.Entries.Count > AuditQueue.LargestBatch || !request.Entries.All(IsOfEdge))
            throw new RpcException(new Status(StatusCode.InvalidArgument, "An edge reports no such entries."));

        // The edge would send them again and again, and use up its allowances.
        if (!await queue.FlushAsync(TimeSpan.FromSeconds(2)).ConfigureAwait(false))
            throw Unavailable();

        // An entry from the far future would stay at the top for good.
        var latest = AuditEntry.Microseconds(time.GetUtcNow().AddMinutes(5));
        foreach (var entry in request.Entries)
            queue.AddReported(CopyOf(entry, Math.Clamp(entry.At, 0, latest)));
        return await queue.FlushAsync(TimeSpan.FromSeconds(5)).ConfigureAwait(false) ? new() : throw Unavailable();
    }

    private static RpcException Unavailable() => new(new Status(StatusCode.Unavailable, "The database is away."));

    private static bool IsOfEdge(AuditEntry entry) =>
        (entry.Identity.Length == 0 || entry.Identity.StartsWith("key ", StringComparison.Ordinal))
        && entry is { Tag: >= 0, LeftOut: >= 0 and < MostLeftOut, Edge.Length: > 0 } && Enum.IsDefined(entry.Outcome)
        && entry is { Via: Via.Transfer, Action: AuditEntry.SendTransfer or AuditEntry.Summary }
            or { Via: Via.Update, Action: AuditEntry.Update or AuditEntry.Summary, Outcome: not AuditOutcome.Done };

    /// <summary>Fields that this release does not know would be stored without a bound.</summary>
    private static AuditEntry CopyOf(AuditEntry entry, long at)
    {
        var copy = new AuditEntry { At = at, Tag = entry.Tag, LeftOut = entry.LeftOut, Outcome = entry.Outcome };
        (copy.Identity, copy.Address, copy.Edge) = (entry.Identity, entry.Address, entry.Edge);
        (copy.Via, copy.Action, copy.Zone, copy.Detail) = (entry.Via, entry.Action, entry.Zone, entry.Detail);
        if (entry.HasSerial)
            copy.Serial = entry.Serial;
        return copy.Clean();
    }
}
