namespace Epsilon.Bench;

/// <summary>A running Epsilon process on loopback.</summary>
/// <param name="Port">That of the API for a core node, and of DNS for an edge.</param>
/// <param name="Data">Its data folder.</param>
internal sealed record Node(int Pid, int Port, string Data)
{
    public string ReadToken() =>
        Environment.GetEnvironmentVariable("EPSILON_TOKEN") ?? File.ReadAllText(Path.Combine(Data, "token")).Trim();

    public CompactionWatch WatchSnapshots() => new(Path.Combine(Data, "snapshots"), "*");

    public CompactionWatch WatchReplicas() => new(Path.Combine(Data, "replicas"), "*.snapshot");
}
