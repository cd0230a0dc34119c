namespace Epsilon.Tests.Cluster;

[Trait("Form", "Long")]
[Collection(nameof(LongForm))]
public sealed class CatchUpTests
{
    private const string Origin = "example.";
    private const int Delegations = 1_000_000;

    /// <summary>Mapped files count too.</summary>
    private const int MostMebibytes = 512;

    [Fact]
    public void A_new_edge_catches_up_with_a_million_delegations_faster_than_the_core_loaded_them()
    {
        using var cluster = new TestCluster(new("million") { Edges = 0, HasToken = false });
        var (transcript, file) = (cluster.Transcript, cluster.Site.PathOf("example.zone"));
        File.WriteAllLines(file, Enumerable.Range(0, Delegations).Select(Delegation).Prepend(ZoneText.Apex));
        var logs = cluster.Cores.Select(core => core.Process.Stderr.Length).ToList();

        var began = transcript.Now;
        cluster.Site.Run("zone", "load", $"{Origin}={file}", "--server", $"http://{cluster.Cores[0].Http}").Succeeded();
        var loading = transcript.Now - began;
        cluster.WaitForSerial(Origin, (uint)cluster.Status(Origin)["serial"]!);
        using var traffic = new Traffic(cluster, Origin, isSmall: false);

        var edge = cluster.AddEdge();
        began = transcript.Now;
        edge.Start();
        edge.WaitUntilReady();
        var current = (uint)cluster.Status(Origin)["serial"]!;
        transcript.WaitUntil("it has the changes since", () => edge.Serial(Origin) >= current);
        var (catchingUp, memory) = (transcript.Now - began, edge.Mebibytes("VmHWM"));

        var report = traffic.Finish();
        Figures.Record("A new edge, a million delegations", $"loaded in {loading.TotalSeconds:F1} s, caught up in "
            + $"{catchingUp.TotalSeconds:F1} s with at most {memory} MiB; {report.Writes}");
        new Unbound(cluster.Site, edge.Dns, cluster.Ds(Origin)).Validates($"{Label(Delegations - 20)}.{Origin} DS");
        Assert.True(catchingUp < loading, $"It took {catchingUp}, and the load {loading}.");
        Assert.InRange(memory, 1, MostMebibytes);
        Assert.All(cluster.Cores.Zip(logs), node =>
            Assert.DoesNotMatch("cannot be reached|dropped|error:", node.First.Process.Stderr[node.Second..]));
    }

    private static string Label(int number) => $"{(uint)number * 2654435761:x}-{number}";

    /// <summary>As in tests/bench: one in 20 has a DS, one in 100 has glue, and the rest share 2,000 firms.</summary>
    private static string Delegation(int number)
    {
        var (name, firm) = (Label(number), (int)Math.Pow(2000, Random.Shared.NextDouble()));
        var text = number % 100 == 7
            ? $"{name} NS ns.{name}\nns.{name} A 192.0.2.{number % 250}"
            : $"{name} NS a.firm{firm}.other.\n{name} NS b.firm{firm}.other.";
        return number % 20 > 0 ? text : $"{text}\n{name} DS {number % 65536} 13 2 {Random.Shared.GetHexString(64)}";
    }
}
