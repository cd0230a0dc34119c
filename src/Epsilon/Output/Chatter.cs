using Akka.Event;

namespace Epsilon.Output;

/// <summary>
/// What Akka warns of in the ordinary course of a start or a failover. A core node logs each change in another node's
/// state by itself, once.
/// </summary>
internal static class Chatter
{
    private static readonly string[] Phrases =
    [
        // Remoting, at each attempt to connect.
        "AssociationError [",
        "Association with remote system",
        "Tried to associate with unreachable",
        "No response from remote",
        "Couldn't join seed nodes",

        // Cluster Bootstrap, while other pods start. Epsilon has a line of its own for the last.
        "Probing [",
        "Overdue of probing-failure-timeout",
        "Forbidden to communicate with Kubernetes",

        // The cluster, on its way to dropping a node.
        "as UNREACHABLE",
        "SBR took decision",
        "UID is now quarantined",

        // Sharding, each time it asks again for a coordinator or a shard that is starting.
        "buffered messages",
    ];

    public static bool Includes(LogEvent entry) =>
        entry.LogClass.Namespace?.StartsWith("Epsilon", StringComparison.Ordinal) != true
        && (entry.Cause?.GetType().Name == "EndpointDisassociatedException"
            || Phrases.Any($"{entry.Message}".Contains));
}
