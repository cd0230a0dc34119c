using Epsilon.Dns;

namespace Epsilon.Core.Access;

/// <summary>The token that a request to the API has shown.</summary>
/// <param name="Zones">Empty for all zones.</param>
internal sealed record Caller(string Name, Role Role, IReadOnlyList<Name> Zones)
{
    /// <summary>The server's own token: EPSILON_TOKEN, or the file in its data folder.</summary>
    public static readonly Caller Server = new("server", Role.Admin, []);

    /// <summary>As the audit trail names it.</summary>
    public string Identity => $"token {Name}";

    /// <summary>Null if it never does.</summary>
    public DateTimeOffset? Expires { get; init; }

    public bool HasAllZones => Zones.Count == 0;

    public bool Sees(Name origin) => HasAllZones || Zones.Contains(origin);

    public bool HasExpired(DateTimeOffset now) => Expires <= now;
}
