using Epsilon.Core.Policy;
using Epsilon.Core.Storage;

namespace Epsilon.Core.Access;

/// <summary>
/// The change that revokes a token. Its id says all of it, so either the id or the body of its row is enough, and
/// damage to one does not bring the token back.
/// </summary>
internal static class Revocation
{
    private const string IdPrefix = "revoke ";

    public static PolicyEdit EditFor(string hash) => new() { Kind = ScopeKind.Token, Subject = hash };

    /// <summary>Null unless the edits are one revocation.</summary>
    public static string? IdOf(IEnumerable<PolicyEdit> edits) =>
        edits.ToList() is [{ Kind: ScopeKind.Token, Token: null } edit] ? IdPrefix + edit.Subject : null;

    /// <summary>Null for the id of any other change.</summary>
    public static PolicyChanged? FromId(string id) =>
        id.StartsWith(IdPrefix, StringComparison.Ordinal) ? Of(id[IdPrefix.Length..]) : null;

    /// <summary>For one whose time and author are lost. It needs no stamp, since its order does not matter.</summary>
    public static PolicyChanged Of(string hash) =>
        new() { Id = IdPrefix + hash, At = TimeProvider.System.GetUtcNow().ToStored(), Edits = { EditFor(hash) } };
}
