using System.Net;
using Epsilon.Commands;
using Epsilon.Core.Storage;

namespace Epsilon.Settings;

[Flags]
internal enum Roles
{
    None = 0,
    Zones = 1,
    Signer = 2,
    Edge = 4,
    Core = Zones | Signer,
}

/// <summary>What a process does, and where it finds the others.</summary>
/// <param name="Node">Null for a cluster of one.</param>
internal sealed record ClusterSettings(
    Roles Roles,
    DnsEndPoint? Node,
    IReadOnlyList<DnsEndPoint> Seeds,
    DnsEndPoint? Link,
    IReadOnlyList<DnsEndPoint> Cores,
    PostgresUrl? Database,
    string? Certs,
    bool Discovers)
{
    public static ClusterSettings From(SettingSource source)
    {
        var (node, seeds) =
            (source.One("node", Values.OrNone(Values.HostAndPort)), source.Many("seed", Values.HostAndPort));
        var database = source.One("database", Values.OrNone(PostgresUrl.Parse));
        var isAlone = database is null ? seeds.All(seed => seed.Equals(node)) : node is null && seeds.Count == 0;
        var settings = new ClusterSettings(
            source.Many("role", ParseRoles).Aggregate(Roles.None, (all, role) => all | role),
            isAlone ? null : node ?? new DnsEndPoint("127.0.0.1", 0),
            seeds,
            source.One("link", Values.OrNone(Values.HostAndPort)),
            source.Many("core", Values.HostAndPort),
            database,
            source.One("certs", Values.OrNone(Values.Folder)),
            source.One("discovery", text => Values.OneOf(text, [false, true], on => on ? "kubernetes" : "none")));
        return settings.Fault() is { } fault ? throw CommandException.Usage(fault) : settings;
    }

    public bool Has(Roles any) => (Roles & any) != Roles.None;

    public static Roles ParseRoles(string text) => text.Split(',', StringSplitOptions.TrimEntries)
        .Select(
            word => Values.OneOf(word, [Roles.Zones, Roles.Signer, Roles.Edge], role => $"{role}".ToLowerInvariant()))
        .Aggregate((all, role) => all | role);

    private string? Fault() => this switch
    {
        { Roles: Roles.None } => "A process needs a --role.",
        { Roles: Roles.Edge, Cores: [] } => "An edge needs --core, the --link address of a core node.",
        { Roles: Roles.Edge, Certs: null } => "An edge needs --certs, a folder from `epsilon certs`.",
        { Roles: Roles.Edge } when Node is not null || Link is not null || Database is not null =>
            "An edge is no member of the cluster. Leave out --node, --seed, --link and --database.",
        { Node: null, Discovers: true } => "--discovery is for the nodes of a cluster. Give --node and --database.",
        { Roles: Roles.Edge } => null,
        { Cores: not [] } => "--core is for a process whose only role is edge. Add --role edge.",
        { Node: not null, Database: null } => "The nodes of a cluster need a --database to share.",
        { Node: not null, Certs: null } => "The nodes of a cluster need --certs, a folder from `epsilon certs`.",
        { Node.Host: "0.0.0.0" or "::" } => "--node is what the other nodes call this one. Give an address of its own.",
        { Node: null } when !Roles.HasFlag(Roles.Core) =>
            "Alone, a core node needs both the roles zones and signer. For a cluster, give --node and --database.",
        _ => null,
    };
}
