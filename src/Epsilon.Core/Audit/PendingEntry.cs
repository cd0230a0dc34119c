using Epsilon.Replication.Audit;

namespace Epsilon.Core.Audit;

/// <summary>
/// The entry of a request that is under way. A commit stores a copy of it in its own transaction. If none does,
/// whoever took the request records it at the end.
/// </summary>
internal sealed record PendingEntry(AuditEntry Entry)
{
    /// <summary>False if the request succeeded without a commit. Null while neither is known.</summary>
    public bool? IsCommitted { get; private set; }

    /// <summary>A request can run several commands, of which one commit is enough.</summary>
    public void Note(bool? isCommitted) => IsCommitted = IsCommitted == true ? true : isCommitted;

    /// <summary>Records it, unless it succeeded and a commit has it.</summary>
    public void Finish(AuditQueue queue, AuditOutcome outcome, string? reason)
    {
        if (outcome == AuditOutcome.Done && IsCommitted == true)
            return;

        var unchanged = outcome == AuditOutcome.Done && IsCommitted == false ? "nothing changed" : null;
        queue.Add(new AuditEntry(Entry) { Outcome = outcome }.Saying(reason).Saying(unchanged));
    }
}
