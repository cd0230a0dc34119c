using System.Globalization;
using System.Net;

namespace Epsilon.Tests.Cluster;

[Trait("Form", "Long")]
[Collection(nameof(LongForm))]
public sealed class ExampleTests
{
    /// <summary>The script uses the ports up to this far above its first.</summary>
    private const int Ports = 40;

    [Fact]
    public void The_example_cluster_starts_and_stops_cleanly_and_keeps_its_state()
    {
        using var site = new Site();
        var port = FreePorts();
        (site.Environment["EPSILON"], site.Environment["PORT"]) = (Site.Program, $"{port}");
        var edges = new[] { port + 1, port + 2 }.Select(edge => new IPEndPoint(IPAddress.Loopback, edge)).ToList();
        List<string> keys = [];

        foreach (var signal in (Signal[])[Signal.Interrupt, Signal.Terminate])
        {
            Run(site, signal, () => edges.ForEach(edge =>
            {
                var denial = Client.Ask(edge, "nope.example. A +do");
                Assert.Equal(Rcode.NXDomain, denial.Rcode);
                Assert.Contains(denial.Authority, record => record.Type == RecordType.NSEC);
                keys.Add(string.Join('\n', Client.Ask(edge, "example. DNSKEY").Answer));
            }));
        }

        Assert.Contains("DNSKEY", Assert.Single(keys.Distinct()));
    }

    private static void Run(Site site, Signal stop, Action whileUp)
    {
        // A process in the background inherits that it ignores Ctrl-C.
        var script = site.Start("env", "--default-signal=INT", Repository.PathOf("examples/cluster"), site.PathOf(""));
        List<int> children;
        try
        {
            script.WaitFor("Ctrl-C stops it.");
            children = [.. File.ReadAllText($"/proc/{script.Id}/task/{script.Id}/children").Trim().Split(' ')
                .Select(child => int.Parse(child, CultureInfo.InvariantCulture))];
            whileUp();
        }
        finally
        {
            // Killing the script would leave what it started.
            if (!script.HasExited)
                script.Send(stop);
            script.WaitForExit();
        }

        script.WaitForExit().Succeeded();
        Assert.True(children.Count >= 6, $"It ran only {children.Count} processes.");
        Assert.DoesNotContain(children, child => Directory.Exists($"/proc/{child}"));
        Assert.All(Directory.GetFiles(site.PathOf(""), "*.log"), log => File.ReadAllText(log)
            .Says(Path.GetFileName(log) == "postgres.log" ? "database system is shut down" : "Stopped."));
    }

    private static int FreePorts()
    {
        while (true)
        {
            var ports = Enumerable.Range(0, Ports + 1).Select(_ => Loopback.FreeEndpoint().Port).ToList();
            if (ports[^1] == ports[0] + Ports)
                return ports[0];
        }
    }
}
