using System.Collections.Concurrent;
using System.Net;
using System.Text.Json;
using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Registry;

/// <summary>
/// A registry's client of the API. Each write is an order with a name of its own, which is both its idempotency key
/// and its author. It is sent to node after node until one answers. Any thread may use it.
/// </summary>
internal sealed class Provisioner(TestCluster cluster, string origin, string token)
{
    private static readonly TimeSpan LongestOutage = TimeSpan.FromMinutes(3);

    private readonly ConcurrentDictionary<string, uint> _serials = [];
    private int _orders, _turn;

    /// <summary>The serial that each order was acknowledged with.</summary>
    public IReadOnlyDictionary<string, uint> Serials => _serials;

    public Counts Counts { get; } = new();

    /// <summary>Publishes the domains or takes them out, in one order, if nobody else has changed them.</summary>
    public void Write(IReadOnlyList<Domain> domains, bool publishes, Random random)
    {
        var order = $"order-{Interlocked.Increment(ref _orders)}";
        var call = domains is [var only] ? CallFor(only, publishes) : CallFor(domains, publishes);
        call = call with { IdempotencyKey = order, Author = order };
        var answer = Send(call).Json;
        var serial = _serials[order] = (uint)answer["serial"]!;
        Assert.True((bool)answer["changed"]!, $"{order} changed nothing.");
        if (random.Next(50) == 0)
        {
            Counts.Add("orders sent again, as if the answer had been lost");
            Assert.Equal(serial, (uint)Send(call).Json["serial"]!);
        }

        foreach (var (index, domain) in domains.Index())
        {
            var (old, told) = (domain.Etag, (string?)(answer["etag"] ?? answer["names"]?[index]!["etag"]));
            domain.Etag = publishes ? told : null;
            if (publishes ? told is null || random.Next(50) == 0 : random.Next(50) == 0)
                ReadBack(domain, publishes, serial);
            if (old is not null && random.Next(500) == 0)
                TryStale(domain, old);
        }
    }

    /// <summary>Sends a call until it gets an answer that is no 503.</summary>
    public HttpAnswer Send(HttpCall call)
    {
        for (var began = cluster.Transcript.Now; ; Thread.Sleep(100))
        {
            var node = cluster.Cores[Interlocked.Increment(ref _turn) % cluster.Cores.Count];
            var answer = (call with { Token = token, Patience = TimeSpan.FromSeconds(10) }).SendTo(node.Http);
            if (answer.Status is not (null or HttpStatusCode.ServiceUnavailable))
                return answer;

            Counts.Add(answer.Status is null ? "tries without an answer" : "tries that got 503");
            cluster.Transcript.Check(cluster.Transcript.Now - began < LongestOutage, $"{call.Line} got {answer}");
        }
    }

    private static string BodyOf(IEnumerable<string> records) => JsonSerializer.Serialize(new { records });

    private string RouteOf(Domain domain) => $"/v1/zones/{origin}/names/{domain.Name}?subtree=true";

    private HttpCall CallFor(Domain domain, bool publishes) =>
        new($"{(publishes ? "PUT" : "DELETE")} {RouteOf(domain)}", publishes ? BodyOf(domain.Records) : null)
        {
            Headers = [domain.Etag is { } tag ? ("If-Match", $"\"{tag}\"") : ("If-None-Match", "*")],
        };

    private HttpCall CallFor(IEnumerable<Domain> domains, bool publishes)
    {
        var names = domains.Select(domain => new
        {
            name = domain.Name,
            subtree = true,
            records = publishes ? domain.Records : null,
            delete = !publishes,
            ifMatch = domain.Etag,
            ifNoneMatch = domain.Etag is null ? "*" : null,
        });
        return new($"POST /v1/zones/{origin}/names", JsonSerializer.Serialize(new { names }));
    }

    /// <summary>The node that is asked need not be the one that took the write.</summary>
    private void ReadBack(Domain domain, bool isPublished, uint serial)
    {
        Counts.Add("writes read back");
        var answer = Send(new HttpCall($"GET {RouteOf(domain)}&min-serial={serial}"));
        if (!isPublished)
        {
            Assert.Equal(HttpStatusCode.NotFound, answer.Status);
            return;
        }

        var (records, tag) = (answer.Json["records"]!.AsArray(), $"{answer.Json["etag"]}");
        Assert.Equal(
            domain.Records.Select(line => ResourceRecord.Parse(line)).ToHashSet(),
            records.Select(line => ResourceRecord.Parse($"{line}")).ToHashSet());
        Assert.Equal(domain.Etag ??= tag, tag);
    }

    /// <summary>As a second client would, which read the domain before the last write.</summary>
    private void TryStale(Domain domain, string tag)
    {
        Counts.Add("stale writes refused");
        var stale = new Domain(domain.Name) { Records = [$"{domain.Name} NS stale.test."], Etag = tag };
        Assert.Equal(HttpStatusCode.PreconditionFailed, Send(CallFor(stale, publishes: true)).Status);
    }
}
