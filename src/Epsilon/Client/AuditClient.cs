using System.Text.Json;
using Epsilon.Api;
using Epsilon.Output;

namespace Epsilon.Client;

/// <summary>What <c>epsilon audit</c> asks of the API, and prints.</summary>
internal sealed class AuditClient(ApiClient api, bool printsJson) : ClientBase(api, printsJson)
{
    /// <summary>Follows the pages until it has enough entries.</summary>
    /// <param name="filters">By the names of the route's parameters. Those without a value are left out.</param>
    public async Task ListAsync(IReadOnlyDictionary<string, string?> filters, int limit, string? after)
    {
        List<AuditEntryDocument> entries = [];
        do
        {
            var parameters = new Dictionary<string, string?>(filters)
            {
                ["limit"] = $"{Math.Min(limit - entries.Count, AuditRoute.LongestPage)}",
                ["after"] = after,
            };
            var query = Query(parameters.Where(one => one.Value is not null)
                .Select(one => $"{one.Key}={Uri.EscapeDataString(one.Value!)}"));
            var page = Read<AuditList>(await Api.CallAsync(HttpMethod.Get, $"audit{query}"));
            entries.AddRange(page.Entries);
            after = page.Next;
        }
        while (after is not null && entries.Count < limit);

        Terminal.Result(PrintsJson
            ? JsonSerializer.Serialize(new AuditList(entries, after), Documents.Options)
            : string.Join('\n', RowsOf(entries)));
        if (after is not null && !PrintsJson)
            Terminal.Inform($"There are more. Give a higher --limit, or go on with --after {after}");
    }

    private static IEnumerable<string> RowsOf(List<AuditEntryDocument> entries) => ZoneTable.Align(
    [
        ["TIME", "OUTCOME", "ACTION", "ZONE", "SERIAL", "IDENTITY", "ADDRESS", "CLAIMS TO BE", "DETAIL"],
        .. entries.Select(entry => (string[])
        [
            $"{entry.At:u}", entry.Outcome, entry.Action, entry.Zone ?? "-",
            entry.Serial is { } serial ? $"{serial}" : "-", entry.Identity ?? "-", entry.Address ?? "-",
            entry.Author ?? "-", entry.Detail ?? "",
        ]),
    ]);
}
