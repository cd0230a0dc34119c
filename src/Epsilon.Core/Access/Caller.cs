using Epsilon.Dns;

namespace Epsilon.Core.Access;

/// <summary>The token that a request to the API has shown.</summary>
internal sealed record Caller(string Name, Role Role, IReadOnlyList<Name> Zones)
{
    /// <summary>The server's own token: EPSILON_TOKEN, or the file in its data folder.</summary>
    public static readonly Caller Server = new("server", Role.Admin, []);

    /// <summary>A list of all zones asks about each, and a token can have thousands.</summary>
    private readonly HashSet<Name> _zones = [.. Zones];

    /// <summary>Empty for all zones.</summary>
    public IReadOnlyList<Name> Zones { get; } = Zones;

    /// <summary>As the audit trail names it.</summary>
    public string Identity => $"token {Name}";

    /// <summary>Null if it never does.</summary>
    public DateTimeOffset? Expires { get; init; }

    public bool HasAllZones => Zones.Count == 0;

    public bool Sees(Name origin) => HasAllZones || _zones.Contains(origin);

    public bool HasExpired(DateTimeOffset now) => Expires <= now;
}
