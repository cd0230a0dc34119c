using Akka.Actor;
using Akka.Cluster;
using Epsilon.Core.Audit;
using Epsilon.Core.Clustering;
using Epsilon.Core.Health;
using Epsilon.Core.Signers;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Core.Policy;

/// <summary>A change of policies that an operator asks for.</summary>
/// <param name="Plan">Gives the edits for the policies as they are.</param>
internal sealed record PolicyRequest(Func<PolicySet, IEnumerable<PolicyEdit>> Plan, string Author)
{
    public bool Force { get; init; }

    public bool IsDryRun { get; init; }

    /// <summary>Whether it states all the policies.</summary>
    public bool IsWhole { get; init; }

    /// <summary>What the audit trail is to say of it.</summary>
    public PendingEntry? Audit { get; init; }
}

/// <param name="Errors">If there are any, nothing was stored.</param>
internal sealed record PolicyOutcome(
    PolicySet Before, IReadOnlyList<PolicyEdit> Edits, IReadOnlyList<string> Errors, IReadOnlyList<string> Warnings);

/// <summary>Answered with itself, once the node has read the stored policies again.</summary>
internal sealed record RefreshPolicies : IPeerMessage;

/// <summary>Checks a change of policies, stores it, and tells the other core nodes.</summary>
internal sealed class PolicyEditor(
    Cluster cluster, PolicyStore store, NodeState node, Census census, SignerMembers signers)
{
    private static readonly TimeSpan NoticeTimeout = TimeSpan.FromSeconds(2);

    /// <exception cref="RefusalException">The cluster cannot take it now.</exception>
    public PolicyEdit Seal(TsigKey key) => store.Sealing.Seal(key);

    /// <inheritdoc cref="Seal"/>
    public async Task<PolicyOutcome> ChangeAsync(PolicyRequest request)
    {
        RequireUpgradedMembers();
        var oldEdge = await FindOldEdgeAsync().ConfigureAwait(false);
        var outcome = await Background.OnOwnThread(() => Change(request, oldEdge)).ConfigureAwait(false);
        if (!request.IsDryRun && outcome.Errors.Count == 0)
            await TellOthersAsync().ConfigureAwait(false);
        return outcome;
    }

    /// <summary>For edits that no zone's policy depends on, and that so need no review.</summary>
    /// <inheritdoc cref="Seal"/>
    public async Task StoreAsync(Func<PolicySet, IReadOnlyList<PolicyEdit>> plan, string author, PendingEntry audit)
    {
        await Background.OnOwnThread(() => Store(plan, author, isWhole: false, audit)).ConfigureAwait(false);
        await TellOthersAsync().ConfigureAwait(false);
    }

    /// <summary>
    /// A node of release 0.1.0 would go on by its flags, and drop what it does not know of the keys. A node that lacks
    /// a zone cannot review it.
    /// </summary>
    public void RequireUpgradedMembers()
    {
        if (cluster.MembersWithoutPolicies().FirstOrDefault() is { } old)
        {
            throw new RefusalException(
                $"The core node {old.Host}:{old.Port} is of a release without stored policies. Upgrade every core node "
                + "first.",
                Trouble.Conflict);
        }

        if (!node.Replicas.IsCurrent)
            throw new RefusalException("The node is starting, or cannot reach its database.", Trouble.Unavailable);
    }

    /// <summary>The other nodes are asked anew, since an edge may have been upgraded a moment ago.</summary>
    public async Task<string?> FindOldEdgeAsync()
    {
        await census.AskAsync(CancellationToken.None).ConfigureAwait(false);
        return census.HealthOfOthers.Select(other => other.Health).Prepend(NodeHealth.Of(node, own: null))
            .SelectMany(health => health.EdgesWithoutPolicies).FirstOrDefault();
    }

    /// <summary>The next request may go to another node. One that misses this finds it at its next poll.</summary>
    private async Task TellOthersAsync()
    {
        var told = cluster.Others(NodeActor.Name).Select(other => other.Ask(new RefreshPolicies(), NoticeTimeout));
        await ((Task)Task.WhenAll(told)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private PolicyOutcome Change(PolicyRequest request, string? oldEdge)
    {
        PolicyOutcome? outcome = null;
        IReadOnlyList<PolicyEdit> Plan(PolicySet before)
        {
            var edits = request.Plan(before).ToList();
            var after = store.Preview(before, edits);
            var review = new PolicyReview(before, after, node.Replicas, request.Force) { OldEdge = oldEdge }.Run(edits);
            StoreReview.Run(edits, signers.All(), review);
            outcome = new PolicyOutcome(before, edits, review.Errors, review.Warnings);
            return review.Errors.Count > 0 || request.IsDryRun ? throw new OperationCanceledException() : edits;
        }

        try
        {
            Store(Plan, request.Author, request.IsWhole, request.Audit);
        }
        catch (OperationCanceledException) when (outcome is not null)
        {
            // The review has ended the change before anything was written.
            request.Audit?.Note(isCommitted: false);
        }

        return outcome!;
    }

    /// <summary>Returns the policies afterwards.</summary>
    private PolicySet Store(
        Func<PolicySet, IReadOnlyList<PolicyEdit>> plan, string author, bool isWhole, PendingEntry? audit)
    {
        try
        {
            var stored = store.Change(plan, author, isWhole, audit?.Entry);
            audit?.Note(isCommitted: stored is not null);
            node.NoteCommitted(stored is null ? [] : PolicyEntries.Of(stored));
            return node.Policies.Current;
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            throw new RefusalException(
                $"The database failed: {error.GetBaseException().Message.TrimEnd('.')}. The request may have taken "
                + "effect, and can be sent again.",
                Trouble.Unavailable);
        }
    }
}
