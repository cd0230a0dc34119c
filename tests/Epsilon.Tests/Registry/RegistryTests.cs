using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Epsilon.Dnssec;
using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Registry;

/// <summary>tests/registry runs this with many more domains. It sets the variables, and shows the report.</summary>
[Trait("Form", "Full")]
[Collection(nameof(LongForm))]
public sealed class RegistryTests
{
    private const string Origin = "example.";
    private const int Clients = 64, BatchSize = 20, Failovers = 2;

    private readonly int _seed = LongRun.Number("REGISTRY_SEED", 1), _size = LongRun.Number("REGISTRY_DOMAINS", 600);
    private readonly string _name = Environment.GetEnvironmentVariable("REGISTRY_NAME") ?? "registry";
    private int _begun, _allowed;

    [Fact]
    public async Task Through_failovers_the_zone_ends_equal_to_the_model_and_each_change_is_audited_once()
    {
        var plan = new ClusterPlan(_name) { Edges = 1, HasToken = false, CoreFlags = ["--signing", "nsec3-opt-out"] };
        using var cluster = new TestCluster(plan with { Zone = Origin });
        var token = cluster.Run(cluster.Cores[0], $"token create registry --role change --zone {Origin}").Succeeded();
        var (client, random) = (new Provisioner(cluster, Origin, token.Trim()), new Random(_seed));
        var domains = Enumerable.Range(0, _size)
            .Select(i => new Domain($"{random.GetString("abcdefghijklmnopqrstuvwxyz", 5)}-{i}.{Origin}")).ToList();
        Report(cluster, $"Seed {_seed}, {_size} domains, {Clients} clients.");

        await ProvisionAsync(cluster, client, domains, random);

        var versions = client.Serials.Values.Distinct().Count();
        Report(cluster, $"{client.Serials.Count} orders are done, in {versions} versions.");
        cluster.WaitForSerial(Origin, client.Serials.Values.Max());
        CheckZone(cluster, client, domains);
        CheckTrail(cluster, client);
        LongRun.Report(_name, $"\n{string.Join('\n', client.Counts.Lines)}");
    }

    /// <summary>A domain that is on hold is taken out of the zone, as EPP's serverHold asks (RFC 5731 2.3).</summary>
    private static void Live(Domain[] domains, Provisioner client, Random random)
    {
        void Step(string what, bool publishes, int? generation = null)
        {
            foreach (var domain in generation is null ? [] : domains)
                domain.Records = domain.Draw(generation!.Value, random);
            client.Write(domains, publishes, random);
            client.Counts.Add($"domains {what}", domains.Length);
        }

        Step("created", publishes: true, generation: 1);
        Step("updated", publishes: true, generation: 2);
        Step("held", publishes: false);
        Step("restored", publishes: true);
        Step("deleted", publishes: false);
        if (random.Next(2) == 0)
            Step("created anew", publishes: true, generation: 3);
    }

    /// <summary>The entries of each page, following next.</summary>
    private static IEnumerable<JsonNode> Pages(Provisioner client, string route, string list)
    {
        for (var after = ""; after is not null;)
        {
            var page = client.Send(new HttpCall($"GET {route}{after}")).Json;
            foreach (var entry in page[list]!.AsArray())
                yield return entry!;
            after = page["next"] is { } next ? $"&after={Uri.EscapeDataString($"{next}")}" : null;
        }
    }

    /// <summary>A quarter of the domains go one to a request, and the others in batches.</summary>
    private async Task ProvisionAsync(TestCluster cluster, Provisioner client, List<Domain> domains, Random random)
    {
        Domain[][] lots = [.. domains[..(_size / 4)].Chunk(1), .. domains[(_size / 4)..].Chunk(BatchSize)];
        random.Shuffle(lots);
        var work = new ConcurrentQueue<(Domain[] Lot, int Seed)>(lots.Select(lot => (lot, random.Next())));
        using var allowed = new SemaphoreSlim(0);
        void Work()
        {
            for (allowed.Wait(); work.TryDequeue(out var next); allowed.Wait())
            {
                Interlocked.Increment(ref _begun);
                Live(next.Lot, client, new Random(next.Seed));
            }
        }

        var workers = Enumerable.Range(0, Clients)
            .Select(_ => Task.Factory.StartNew(Work, TaskCreationOptions.LongRunning)).ToList();
        try
        {
            // The work is dealt out in shares, so that each failover meets requests under way, however few there are.
            for (var failover = 0; failover < Failovers; failover++)
            {
                var host = cluster.HostOf(Origin);
                _allowed += lots.Length / (Failovers + 1);
                allowed.Release(lots.Length / (Failovers + 1));
                AwaitShare(cluster, client, workers);
                Report(cluster, $"After {client.Serials.Count} orders, {host} with the zone's actor is killed.");
                host.Kill();
                cluster.Transcript.WaitUntil("another node has the actor", () =>
                    (string?)cluster.Status(Origin)["node"] is { } node && node != $"{host.Remoting}");
                cluster.MakeWhole();
                Report(cluster, $"After {client.Serials.Count} orders, {host} is back.");
            }
        }
        finally
        {
            allowed.Release(lots.Length + Clients);
        }

        await Task.WhenAll(workers);
    }

    private void AwaitShare(TestCluster cluster, Provisioner client, List<Task> workers)
    {
        while (Volatile.Read(ref _begun) < _allowed)
        {
            var done = client.Serials.Count;
            workers.Find(worker => worker.IsFaulted)?.GetAwaiter().GetResult();
            cluster.Transcript.WaitUntil("orders go on", () => client.Serials.Count > done || _begun >= _allowed);
        }
    }

    private void CheckZone(TestCluster cluster, Provisioner client, List<Domain> domains)
    {
        static ResourceRecord Parse(string line) => ResourceRecord.Parse(line);
        var model = domains.SelectMany(domain => domain.Published).Select(Parse).ToHashSet();
        var exports =
            cluster.Cores.Select(core => ZoneContent.At(core, Origin, TimeSpan.FromMinutes(2))!.Text).ToList();
        var apex = Name.Parse(Origin);
        var held = exports[0].Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(Parse)
            .Where(record => record.Owner != apex && !record.Type.IsMadeBySigner()).ToHashSet();

        Assert.Empty(model.Except(held));
        Assert.Empty(held.Except(model));
        Assert.Single(exports.Distinct());
        Assert.Equal(
            model.Select(record => record.Owner).Append(apex).Distinct().Order().Select(name => $"{name}"),
            Pages(client, $"/v1/zones/{Origin}/names?limit=200", "names").Select(name => $"{name}"));
        Verifiers.Accept(Origin, cluster.Site.Write("export.zone", exports[0]));
        Report(cluster, $"Each node's zone has the model's {model.Count} records, and BIND, ldns and Knot accept it.");
    }

    private void CheckTrail(TestCluster cluster, Provisioner client)
    {
        var changes = Pages(client, $"/v1/audit?zone={Origin}&limit=1000", "entries")
            .Where(entry => $"{entry["identity"]}" == "token registry" && $"{entry["outcome"]}" == "done")
            .Select(entry => (Order: $"{entry["author"]}", Serial: (uint?)entry["serial"])).ToList();

        Assert.DoesNotContain(changes.CountBy(change => change.Order), count => count.Value > 1);
        Assert.Equal(client.Serials.Select(order => (order.Key, (uint?)order.Value)).Order(), changes.Order());
        Report(cluster, $"The audit trail has each of the {changes.Count} orders once, with its serial.");
    }

    private void Report(TestCluster cluster, string what) => LongRun.Announce(_name, cluster.Transcript, what);
}
