using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Transfers;

public sealed class ClusterTransferTests
{
    private const string Ours = "ours.";
    private const string Theirs = "theirs.";

    [Fact]
    [Trait("Form", "Full")]
    public void An_edge_relays_updates_and_notifies_and_feeds_a_secondary()
    {
        using var site = new Site();
        var (registry, knot) = (new SharedKey("registry"), new KnotServer(site, new SharedKey("knot")));
        var front = Loopback.FreeEndpoint();
        File.WriteAllText(knot.FileOf(Theirs), LiveZone.Text());
        knot.Start(front, [Theirs], [Ours]);
        using var cluster = new TestCluster(new ClusterPlan("transfers")
        {
            Edges = 0,
            HasToken = false,
            Settings = "epsilon.standby = nsec3\nepsilon.denials.deadline = 25s",
            CoreFlags =
            [
                "--tsig-file", site.Write("core.keys", registry.Text + knot.Key.Text), "--allow-update", "registry",
                "--secondary", $"{Theirs}={knot.AsPeer}",
            ],
        });
        var edge = cluster.AddEdge();
        edge.Arguments.AddRange([
            "--tsig-file", site.Write("edge.keys", knot.Key.Text), "--allow-transfer", "knot",
            "--notify", $"{Ours}={knot.AsPeer}", "--listen", $"{front}",
        ]);
        cluster.MakeWhole();
        cluster.Load(Ours);
        cluster.Transcript.WaitUntil("Knot has our zone", () => Clients.Serial(knot.Endpoint, Ours) == 1);
        cluster.WaitForSerial(Theirs, 1);

        const string Change = "update add new.ours. 60 A 192.0.2.7";
        Assert.Contains("REFUSED", Clients.Update("nsupdate", edge.Dns, Ours, Change, knot.Key.Flag));
        Assert.Empty(Clients.Update("nsupdate", edge.Dns, Ours, Change, registry.Flag));
        cluster.Transcript.WaitUntil("Knot has the update", () => Clients.Serial(knot.Endpoint, Ours) == 2);
        cluster.Transcript.WaitUntil("it went by IXFR", () => edge.Process.Stderr.Contains("as the changes since 1"));

        File.WriteAllText(knot.FileOf(Theirs), LiveZone.Text(serial: 2, "new A 192.0.2.8"));
        knot.Reload();
        cluster.WaitForSerial(Theirs, 2);

        new Unbound(site, knot.Endpoint, cluster.Ds(Ours)).Validates("new.ours. A").HasAnswer("new.ours. A 192.0.2.7");
        var unbound = new Unbound(site, edge.Dns, cluster.Ds(Theirs));
        unbound.Validates("new.theirs. A").HasAnswer("new.theirs. A 192.0.2.8");
        unbound.Validates("missing.theirs. A", Rcode.NXDomain);
    }
}
