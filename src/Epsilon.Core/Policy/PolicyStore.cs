using Epsilon.Core.Access;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Replication.Audit;

namespace Epsilon.Core.Policy;

/// <summary>Keeps a node's policies level with the database, and stores changes of them. The methods block.</summary>
internal sealed class PolicyStore(
    PolicyJournal journal, PolicyMonitor monitor, TsigSealing sealing, Action<string> warn, TimeProvider time)
{
    private readonly Lock _lock = new();

    public TsigSealing Sealing => sealing;

    /// <summary>Null where the journal is in the same folder, and so cannot go back without it.</summary>
    public RevocationFile? Revocations { get; init; }

    /// <summary>Reads the policies for the first time, after the revocations that this node has kept.</summary>
    public void Start()
    {
        var kept = Revocations?.Read().Select(Revocation.Of).ToList() ?? [];
        if (kept.Count > 0)
            monitor.Update(current => Open(current, current.Stored.With(kept)));
        Refresh();
    }

    /// <summary>Takes the changes that are new, and writes again those that the database has lost.</summary>
    public void Refresh()
    {
        lock (_lock)
            Synchronize();
    }

    /// <summary>
    /// Stores one change, which any node may do. If another node comes first, the change is planned again.
    /// </summary>
    /// <param name="plan">Gives the edits for the policies as they are. It throws to refuse.</param>
    /// <param name="isWhole">Whether the operator has stated all the policies.</param>
    /// <param name="audit">What the audit trail is to say of the request.</param>
    /// <returns>What was stored, or null if there was nothing to change.</returns>
    /// <exception cref="RefusalException">A synchronous standby has not confirmed it.</exception>
    public PolicyChanged? Change(
        Func<PolicySet, IReadOnlyList<PolicyEdit>> plan, string author, bool isWhole = false, AuditEntry? audit = null)
    {
        lock (_lock)
        {
            var (outcome, stored) = (CommitOutcome.Conflict, default(PolicyChanged));
            while (outcome == CommitOutcome.Conflict)
            {
                var last = Synchronize();
                var (before, isMending) = (monitor.Current, isWhole && monitor.Current.Stored.Damage is not null);
                var change = ChangeOf(isMending ? Restate(before, plan(before)) : plan(before), author);
                (change.IsWhole, change.Audit) = (isMending, audit?.Clone().Stamp(time.GetUtcNow()));

                // A request that is sent again finds nothing to do, and its first copy may not have been confirmed.
                stored = change.Edits.Count > 0 || isMending ? change : null;
                outcome = stored is not null ? journal.Append(last, change) : journal.Confirm(last);
            }

            Synchronize();
            if (outcome == CommitOutcome.Unconfirmed)
            {
                throw new RefusalException(
                    "PostgreSQL's synchronous standby does not answer, so nothing is acknowledged. The request may "
                    + "have taken effect.",
                    Trouble.Unavailable);
            }

            return stored;
        }
    }

    /// <summary>The policies as they would be after these edits.</summary>
    public PolicySet Preview(PolicySet before, IReadOnlyList<PolicyEdit> edits) =>
        Open(before, before.Stored.With([ChangeOf(edits, author: "")]));

    /// <summary>
    /// Other nodes may have read the change that is damaged, so edits to this node's view would not do.
    /// </summary>
    private IEnumerable<PolicyEdit> Restate(PolicySet before, IReadOnlyList<PolicyEdit> edits)
    {
        var after = Preview(before, edits).Stored;
        return PolicyEdits.Match(
            StoredPolicies.None,
            after.Templates.ToDictionary(template => template.Key, template => template.Value.ToDictionary()),
            after.Zones.ToDictionary(zone => zone.Key, zone => zone.Value.ToDictionary()),
            prunes: false);
    }

    private PolicyChanged ChangeOf(IEnumerable<PolicyEdit> edits, string author) => new()
    {
        Id = Revocation.IdOf(edits) ?? $"{Guid.NewGuid()}",
        Stamp = Math.Max(time.GetUtcNow().ToStored(), monitor.Current.Stored.Stamp + 1),
        At = time.GetUtcNow().ToStored(),
        Author = author,
        Edits = { edits },
    };

    /// <summary>Returns the number of the last row.</summary>
    private long Synchronize()
    {
        while (true)
        {
            var held = monitor.Current.Stored;
            var rows = journal.Read([.. held.Changes.Select(change => change.Id)]);
            var next = held.With(rows.New);
            var damage = DamageIn(rows, next);
            if (rows.New.Count > 0 || damage != held.Damage)
                monitor.Update(current => Open(current, next with { Damage = damage }));
            if (next.Tokens.Revoked.Count != held.Tokens.Revoked.Count)
                Revocations?.Write(next.Tokens.Revoked);

            if (next.Changes.Find(change => !rows.RowsById.ContainsKey(change.Id)) is not { } lost)
                return rows.Last;
            if (journal.Append(rows.Last, lost) != CommitOutcome.Conflict)
                warn($"The database had lost the change of policy of {lost.At.ToTime():u}. It was written again.");
        }
    }

    private static string? DamageIn(PolicyRows rows, StoredPolicies policies) =>
        rows.LastUnreadable is { } row
        && !policies.Changes.Exists(change => change.IsWhole && rows.RowsById.GetValueOrDefault(change.Id) > row)
            ? $"Change {row} of the stored policies is damaged, or of a later release. Check the policies and TSIG "
                + "keys, and state them all with `epsilon apply --prune` at this node."
            : null;

    private PolicySet Open(PolicySet before, StoredPolicies stored)
    {
        Dictionary<Name, TsigKey> keys = [];
        foreach (var (name, edit) in stored.Keys)
        {
            var isKnown = ReferenceEquals(before.Stored.Keys.GetValueOrDefault(name), edit);
            if (((isKnown ? before.StoredKeys.GetValueOrDefault(name) : null) ?? sealing.TryOpen(edit)) is { } key)
                keys[name] = key;
            else if (!isKnown)
                warn($"The TSIG key {name} cannot be unsealed here. Give every core node the same keys.secret.");
        }

        return new PolicySet(stored, before.Flags, keys);
    }
}
