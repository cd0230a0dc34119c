using System.Collections.Immutable;
using Epsilon.Core.Policy;

namespace Epsilon.Core.Access;

/// <summary>
/// The stored tokens. Both parts only grow, so no order in which changes are read can undo a revocation.
/// </summary>
/// <param name="All">By hash, with those that are revoked.</param>
/// <param name="Revoked">The hashes of those.</param>
internal sealed record TokenSet(ImmutableDictionary<string, StoredToken> All, ImmutableHashSet<string> Revoked)
{
    public static readonly TokenSet None = new([], []);

    /// <summary>With those that have expired.</summary>
    public IEnumerable<StoredToken> Unrevoked => All.Values.Where(token => !Revoked.Contains(token.Hash));

    /// <summary>A role that this release does not know could mean less than any that it does.</summary>
    public TokenSet With(PolicyEdit edit, PolicyChanged change) =>
        edit.Token is null ? this with { Revoked = Revoked.Add(edit.Subject) }
        : Enum.IsDefined((Role)edit.Token.Role)
            ? this with { All = All.SetItem(edit.Subject, StoredToken.From(edit, change)) }
        : this;
}
