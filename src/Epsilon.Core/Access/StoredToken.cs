using System.Security.Cryptography;
using System.Text;
using Epsilon.Core.Policy;
using Epsilon.Core.Storage;
using Epsilon.Dns;

namespace Epsilon.Core.Access;

/// <summary>A token of the API as the cluster keeps it. Its secret is not kept.</summary>
/// <param name="Hash">Stands for the token wherever it is stored, since a name can be given out again.</param>
internal sealed record StoredToken(string Hash, Caller Caller, DateTimeOffset Created, string Author)
{
    /// <summary>Lets a scanner find a secret that has leaked, and a node tell it from the server's own.</summary>
    public const string Prefix = "epsilon_";

    public static string NewSecret() => Prefix + RandomNumberGenerator.GetHexString(64, lowercase: true);

    /// <summary>A secret has 256 random bits, so a slow hash or a salt would add nothing.</summary>
    public static string HashOf(string secret) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(secret)));

    public static PolicyEdit EditFor(string secret, Caller caller) => new()
    {
        Kind = ScopeKind.Token,
        Subject = HashOf(secret),
        Token = new TokenEntry
        {
            Name = caller.Name,
            Role = (int)caller.Role,
            Zones = { caller.Zones.Select(origin => $"{origin}") },
            Expires = caller.Expires.ToStored(),
        },
    };

    public static StoredToken From(PolicyEdit edit, PolicyChanged change)
    {
        var entry = edit.Token;
        var caller = new Caller(entry.Name, (Role)entry.Role, [.. entry.Zones.Select(origin => Name.Parse(origin))])
        {
            Expires = entry.Expires.ToTime(),
        };
        return new(edit.Subject, caller, DateTimeOffset.FromUnixTimeMilliseconds(change.At), change.Author);
    }
}
