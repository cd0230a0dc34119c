using System.Net.Http.Json;
using System.Text.Json.Nodes;

namespace Epsilon.Bench;

/// <summary>Replaces the zone's ZSK through the API.</summary>
internal static class ZskRollover
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(500);

    /// <summary>Ends when the old key has been removed.</summary>
    public static async Task RunAsync(Node core)
    {
        using var api = new HttpClient(new SocketsHttpHandler { UseProxy = false })
        {
            BaseAddress = new Uri($"http://127.0.0.1:{core.Port}/v1/zones/test./"),
            DefaultRequestHeaders = { Authorization = new("Bearer", core.ReadToken()) },
            Timeout = Timeout.InfiniteTimeSpan,
        };
        using var begun = await api.PostAsync(new Uri("rollovers", UriKind.Relative), content: null);
        if (!begun.IsSuccessStatusCode)
            throw new BenchException($"The rollover was refused: {await begun.Content.ReadAsStringAsync()}");

        while (!await HasEndedAsync(api))
            await Task.Delay(Interval);
    }

    /// <summary>The zone is new, so no key was removed before.</summary>
    private static async Task<bool> HasEndedAsync(HttpClient api) =>
        (await api.GetFromJsonAsync<JsonObject>("keys"))!["keys"]!.AsArray()
            .Any(key => (string?)key!["state"] == "removed");
}
