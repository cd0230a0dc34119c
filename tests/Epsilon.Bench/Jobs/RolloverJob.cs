using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json;

namespace Epsilon.Bench;

/// <summary>Rolls the ZSK until the old one is removed, while a client changes the zone ten times a second.</summary>
internal sealed class RolloverJob(MadeUpZone zone, Node core) : IDisposable
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    private readonly ProcessMeter _meter = new(core.Pid);
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false })
    {
        BaseAddress = new Uri($"http://127.0.0.1:{core.Port}/v1/zones/test./"),
        DefaultRequestHeaders = { Authorization = new("Bearer", core.ReadToken()) },
    };

    public async Task RunAsync()
    {
        // The first change opens the zone, which is no part of a rollover.
        await ChangeAsync(0);
        using var compactions = core.WatchSnapshots();
        var (cpu, clock, changes) = (_meter.Cpu(), Stopwatch.StartNew(), new Durations());
        var limit = TimeSpan.FromMinutes(2) + (zone.Size * TimeSpan.FromMilliseconds(0.5));
        await RequireAsync(_http.PostAsync("rollovers?role=zsk", null));
        for (var number = 1; number % 5 != 0 || !await HasRemovedKeyAsync(); number++)
        {
            if (clock.Elapsed > limit)
                throw new BenchException($"The old ZSK was not removed within {limit}.");
            var began = Stopwatch.GetTimestamp();
            changes.Begin();
            await ChangeAsync(number);
            changes.End(Stopwatch.GetElapsedTime(began));
            _meter.Sample();
            await Task.Delay(Pause);
        }

        cpu = _meter.Cpu() - cpu;
        Row("Delegations", $"{zone.Size}");
        Row("Until the old ZSK is removed, s", $"{clock.Elapsed.TotalSeconds:F1}");
        Row("CPU, s", $"{cpu.TotalSeconds:F1}");
        Row("CPU for each delegation, µs", $"{cpu.TotalMicroseconds / zone.Size:F1}");
        Row("Compactions", $"{compactions.Count}");
        Row("Peak anonymous memory, MiB", $"{_meter.PeakAnonymous:F0}");
        Row("Changes meanwhile", $"{changes.Ended}");
        Row("  Median, ms", $"{changes.Quantile(0.5) / 1000:F0}");
        Row("  Slowest, ms", $"{changes.Longest() / 1000:F0}");
    }

    public void Dispose() => _http.Dispose();

    private static void Row(string what, string figure) => Console.WriteLine($"{what,-40} {figure,10}");

    private static async Task RequireAsync(Task<HttpResponseMessage> request)
    {
        using var response = await request;
        if (!response.IsSuccessStatusCode)
            throw new BenchException(await response.Content.ReadAsStringAsync());
    }

    private Task ChangeAsync(int number) =>
        RequireAsync(_http.PostAsJsonAsync("changes", new { add = (string[])[$"new-{number} 1 NS ns.bench."] }));

    private async Task<bool> HasRemovedKeyAsync() => (await _http.GetFromJsonAsync<JsonElement>("keys"))
        .GetProperty("keys").EnumerateArray().Any(key => key.GetProperty("state").GetString() == "removed");
}
