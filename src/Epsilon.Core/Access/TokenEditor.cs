using Epsilon.Core.Audit;
using Epsilon.Core.Clustering;
using Epsilon.Core.Policy;
using Epsilon.Core.Zones;

namespace Epsilon.Core.Access;

/// <summary>Creates and revokes the cluster's tokens, which are stored with its policies.</summary>
internal sealed class TokenEditor(PolicyEditor editor, NodeState node, Census census)
{
    private TokenSet Tokens => node.Policies.Current.Stored.Tokens;

    /// <summary>
    /// Whether this node can be sure that it has missed no revocation. Without its database it can, as long as every
    /// other member answers and none knows of more.
    /// </summary>
    public bool KnowsRevocations(bool isMember) => node.Replicas.IsCurrent
        || (isMember && census.HealthOfOthers is var others && others.Count == census.Members.Count - 1
            && others.All(other => other.Health.Revocations <= Tokens.Revoked.Count));

    /// <summary>Returns the token's secret, which is kept nowhere.</summary>
    /// <exception cref="RefusalException">The name is taken, or the cluster cannot store it now.</exception>
    public async Task<string> CreateAsync(Caller caller, string author, PendingEntry audit)
    {
        editor.RequireUpgradedMembers();
        var secret = StoredToken.NewSecret();
        bool HasName(Caller other) => other.Name.Equals(caller.Name, StringComparison.OrdinalIgnoreCase);
        IReadOnlyList<PolicyEdit> Plan(PolicySet policies) =>
            HasName(Caller.Server) ? throw new RefusalException(
                $"The name {Caller.Server.Name} is that of the server's own token. Choose another.", Trouble.Conflict)
            : policies.Stored.Tokens.Unrevoked.Any(token => HasName(token.Caller)) ? throw new RefusalException(
                $"There is a token {caller.Name} already. Revoke it first, or choose another name.", Trouble.Conflict)
            : [StoredToken.EditFor(secret, caller)];

        await editor.StoreAsync(Plan, author, audit).ConfigureAwait(false);
        return secret;
    }

    /// <summary>
    /// No review of policies and no member of an earlier release can hold it up. A name has several tokens only if it
    /// was given out again while the database had lost the first, and then all are revoked.
    /// </summary>
    /// <returns>The latest token of that name, or null if there never was one.</returns>
    /// <exception cref="RefusalException">The database cannot store it now.</exception>
    public async Task<StoredToken?> RevokeAsync(string name, string author, PendingEntry audit)
    {
        bool HasName(StoredToken token) => token.Caller.Name.Equals(name, StringComparison.OrdinalIgnoreCase);
        IReadOnlyList<PolicyEdit> Plan(PolicySet policies) =>
            policies.Stored.Tokens.Unrevoked.FirstOrDefault(HasName) is { } token
                ? [Revocation.EditFor(token.Hash)]
                : [];

        do
            await editor.StoreAsync(Plan, author, audit).ConfigureAwait(false);
        while (Tokens.Unrevoked.Any(HasName));
        return Tokens.All.Values.Where(HasName).MaxBy(token => token.Created);
    }
}
