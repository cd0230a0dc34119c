using System.Diagnostics;
using System.Net;
using System.Net.Http.Json;
using System.Text;

namespace Epsilon.Bench;

/// <summary>What it costs a server to read, list and replace names.</summary>
internal sealed class NamesJob(MadeUpZone zone, Node core) : IDisposable
{
    private const int Clients = 32;

    private readonly ProcessMeter _meter = new(core.Pid);
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false })
    {
        BaseAddress = new Uri($"http://127.0.0.1:{core.Port}/v1/zones/test./"),
        DefaultRequestHeaders = { Authorization = new("Bearer", core.ReadToken()) },
    };

    private long _next;

    /// <param name="count">The requests of each kind, which come after as many to warm up.</param>
    public async Task RunAsync(int count)
    {
        Console.WriteLine($"{$"{zone.Size} delegations",-40} {"CPU µs each",12} {"Median µs",12} {"A second",12}");
        await MeasureAsync("Get a delegation", count, 1, _ => new(HttpMethod.Get, $"names/{AnyName()}?subtree=true"));
        await MeasureAsync("List the first 100", count, 1, _ => new(HttpMethod.Get, "names"));
        await MeasureAsync("List 100 after a name", count, 1, _ => new(HttpMethod.Get, $"names?after={AnyName()}"));
        await MeasureAsync("List by a prefix", count, 1, _ => new(HttpMethod.Get, $"names?prefix={AnyName()[..6]}"));

        // No label begins with a digit, but a third of the owners of NSEC3 records do.
        await MeasureAsync("List by an unused prefix", count, 1, i => new(HttpMethod.Get, $"names?prefix={i % 10}"));
        await MeasureAsync("Replace an NS RRset", count, 1, Replace);
        await MeasureAsync($"The same from {Clients} clients", count, Clients, Replace);
    }

    public void Dispose() => _http.Dispose();

    private string AnyName() =>
        $"{Encoding.ASCII.GetString(zone.Any(Random.Shared).Label(stackalloc byte[Delegation.MaxLabelLength]))}.test.";

    private HttpRequestMessage Replace(long number)
    {
        var name = AnyName();
        return new(HttpMethod.Put, $"names/{name}?type=NS")
        {
            Content = JsonContent.Create(new { records = new[] { $"{name} NS ns{number}.bench." } }),
            Headers = { { "If-Match", "*" } },
        };
    }

    private async Task MeasureAsync(string what, int count, int clients, Func<long, HttpRequestMessage> make)
    {
        await SendAsync(count, clients, make);
        var (cpu, clock) = (_meter.Cpu(), Stopwatch.StartNew());
        var median = (await SendAsync(count, clients, make)).Quantile(0.5);
        var (each, rate) = ((_meter.Cpu() - cpu).TotalMicroseconds / count, count / clock.Elapsed.TotalSeconds);
        Console.WriteLine($"{what,-40} {each,12:F0} {median,12:F0} {rate,12:F0}");
    }

    private async Task<Durations> SendAsync(int count, int clients, Func<long, HttpRequestMessage> make)
    {
        var durations = new Durations();
        await Parallel.ForAsync(0, count, new ParallelOptions { MaxDegreeOfParallelism = clients }, async (_, end) =>
        {
            using var request = make(Interlocked.Increment(ref _next));
            var began = Stopwatch.GetTimestamp();
            using var response = await _http.SendAsync(request, end);
            if (response.StatusCode != HttpStatusCode.OK)
                throw new BenchException($"{request.RequestUri}: {await response.Content.ReadAsStringAsync(end)}");
            lock (durations)
            {
                durations.Begin();
                durations.End(Stopwatch.GetElapsedTime(began));
            }
        });
        return durations;
    }
}
