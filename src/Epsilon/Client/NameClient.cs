using System.Net.Http.Json;
using System.Text;
using Epsilon.Api;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Output;

namespace Epsilon.Client;

/// <summary>What the <c>epsilon zone</c> commands for names ask of the API, and print.</summary>
internal sealed class NameClient(ApiClient api, bool printsJson, Name origin) : ClientBase(api, printsJson)
{
    private string Names => $"{ApiClient.PathOf(origin)}/names";

    public async Task ListAsync(string? prefix, int? limit, string? after, uint? minSerial)
    {
        var query = Query(
            Pair("prefix", prefix), Pair("limit", limit), Pair("after", after), Pair("min-serial", minSerial));
        var json = await Api.CallAsync(HttpMethod.Get, Names + query);
        var list = Read<NameList>(json);
        if (PrintsJson || list.Names.Count > 0)
            Print<NameList>(json, page => page.Names);
        SayWhereNext(list.Next);
    }

    public async Task GetAsync(Selection selection, uint? minSerial)
    {
        var json = await Api.CallAsync(HttpMethod.Get, RouteOf(selection, Pair("min-serial", minSerial)));
        Print<NameDocument>(json, name => name.Records);
        if (!PrintsJson)
            Terminal.Inform($"The ETag is {Read<NameDocument>(json).Etag}");
    }

    /// <param name="records">Null to delete.</param>
    public async Task EditAsync(
        Selection selection, IReadOnlyList<string>? records, Precondition precondition, bool force, string key)
    {
        using var content =
            records is null ? null : JsonContent.Create(new ReplacementDocument(records), options: Documents.Options);
        var json = await Api.CallAsync(
            records is null ? HttpMethod.Delete : HttpMethod.Put,
            RouteOf(selection, Force(force)),
            content,
            key,
            [
                .. precondition.IfMatch.Select(tag => ("If-Match", tag)),
                .. precondition.IfNoneMatch.Select(tag => ("If-None-Match", tag)),
            ]);
        var outcome = Read<NameOutcomeDocument>(json);
        var what = records is null
            ? outcome.Changed ? "deleted" : "had no records"
            : outcome.Changed ? "set" : "had these records already";
        Report(json, outcome.Warnings, $"{selection} {what}: serial {outcome.Serial}.");
    }

    public async Task BatchAsync(string path, bool force, string key)
    {
        using var content = new StringContent(ReadText(path), Encoding.UTF8, "application/json");
        var json = await Api.CallAsync(HttpMethod.Post, Names + Query(Force(force)), content, key);
        var outcome = Read<BatchOutcomeDocument>(json);
        var what = outcome.Changed ? "changed" : "was like that already";
        Report(json, outcome.Warnings, $"{origin} {what}: serial {outcome.Serial}.");
    }

    private static string? Pair(string name, object? value) =>
        value is null ? null : $"{name}={Uri.EscapeDataString($"{value}")}";

    private string RouteOf(Selection selection, string? more) => $"{Names}/{ApiClient.SegmentOf(selection.Owner)}"
        + Query(Pair("type", selection.Type?.ToText()), selection.IsSubtree ? "subtree=true" : null, more);

    private void Report(string json, IReadOnlyList<string>? warnings, string line)
    {
        foreach (var warning in warnings ?? [])
            Terminal.Say(warning);
        Terminal.Result(PrintsJson ? json : line);
    }
}
