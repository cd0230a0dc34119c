using System.Net.Http.Json;
using System.Text.Json;
using Epsilon.Api;
using Epsilon.Commands;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Output;

namespace Epsilon.Client;

/// <summary>What each <c>epsilon zone</c> command asks of the API, and prints.</summary>
internal sealed class ZoneClient(ApiClient api, bool printsJson) : ClientBase(api, printsJson)
{
    public async Task ListAsync(bool all, int? limit, string? after)
    {
        var query = Query(all ? "all=true" : null, limit is null ? null : $"limit={limit}", After(after));
        var json = await Api.CallAsync(HttpMethod.Get, $"zones{query}");
        Print<ZoneList>(json, ZoneTable.Of);

        var list = Read<ZoneList>(json);
        if (list.NotInService is { } missing)
            Terminal.Warn($"These zones are not in service, and --all says why: {string.Join(' ', missing)}");
        SayWhereNext(list.Next);
    }

    public async Task StatusAsync(Name origin) => Print<ZoneDocument>(await GetAsync(origin), ZoneTable.Of);

    public async Task DsAsync(Name origin)
    {
        var zone = Read<ZoneDocument>(await GetAsync(origin));
        if (zone is { Serial: null, Held: { } held })
        {
            throw new CommandException($"{origin} is only held, and a DS must not reach the parent before the zone is "
                + $"served. Review it, and publish it first with {PublishCommand(origin, held.Id)}.");
        }

        var nextDs = zone.NextDs ??
        [
            zone.Ds
                ?? throw new CommandException($"Epsilon has no keys for {origin}, whose signing is {zone.Signing}."),
        ];
        if (nextDs.Count == 0)
            Terminal.Inform($"The parent should have no DS for {origin} now. `epsilon key list` says why.");
        if (PrintsJson)
            Terminal.Result(JsonSerializer.Serialize(new { zone.Ds, nextDs }, Documents.Options));
        else if (nextDs.Count > 0)
            Terminal.Result(string.Join('\n', nextDs));
    }

    /// <param name="parameters">Each as <c>name=value</c>.</param>
    public async Task ExportAsync(Name origin, params IEnumerable<string?> parameters)
    {
        using var output = Console.OpenStandardOutput();
        await Api.CopyAsync(HttpMethod.Get, $"{ApiClient.PathOf(origin)}/export{Query(parameters)}", output);
    }

    /// <param name="parameters">Each as <c>name=value</c>.</param>
    public async Task LoadAsync(Name origin, string path, IEnumerable<string?> parameters, uint? expected, string key)
    {
        using var content = new StreamContent(Open(path));
        try
        {
            var route = ApiClient.PathOf(origin) + Query(parameters);
            (string, string)[] headers = expected is null ? [] : [("If-Match", $"{expected}")];
            PrintSerial(await Api.CallAsync(HttpMethod.Put, route, content, key, headers), origin, "loaded", path);
        }
        catch (CommandException error)
        {
            throw new CommandException(Locate(error.Message, path));
        }
    }

    public async Task ChangeAsync(Name origin, ChangeDocument change, bool force, string key)
    {
        using var content = JsonContent.Create(change, options: Documents.Options);
        var route = $"{ApiClient.PathOf(origin)}/changes{Query(Force(force))}";
        var answer = await Api.CallAsync(HttpMethod.Post, route, content, key);
        PrintSerial(answer, origin, "changed");
    }

    public async Task RemoveAsync(Name origin, bool force, bool purge, string key)
    {
        var json = await Api.CallAsync(
            HttpMethod.Delete, ApiClient.PathOf(origin) + Query(Force(force), purge ? "purge=true" : null), key: key);
        foreach (var warning in Read<RemovalDocument>(json).Warnings ?? [])
            Terminal.Say(warning);
        Print<RemovalDocument>(json, answer =>
        [
            $"{origin} removed. Its keys are kept." + (answer.KeptUntil is { } until
                ? $" Until {until:u}, `epsilon zone undo-remove {origin}` serves it again."
                : ""),
        ]);
    }

    public async Task UndoRemovalAsync(Name origin, string key) => PrintSerial(
        await Api.CallAsync(HttpMethod.Post, $"{ApiClient.PathOf(origin)}/undo-remove", key: key),
        origin,
        "is served again");

    public async Task RollBackAsync(Name origin, uint serial, bool force, string key) => PrintSerial(
        await Api.CallAsync(
            HttpMethod.Post, $"{ApiClient.PathOf(origin)}/rollback{Query($"to={serial}", Force(force))}", key: key),
        origin,
        $"has the data of {serial} again");

    public async Task RefreshAsync(Name origin, bool force) => PrintSerial(
        await Api.CallAsync(HttpMethod.Post, $"{ApiClient.PathOf(origin)}/refresh{Query(Force(force))}"),
        origin,
        "refreshed");

    public async Task HistoryAsync(Name origin, int limit, string? after)
    {
        var json = await Api.CallAsync(
            HttpMethod.Get, $"{ApiClient.PathOf(origin)}/history{Query($"limit={limit}", After(after))}");
        Print<VersionList>(json, ZoneTable.Of);
        SayWhereNext(Read<VersionList>(json).Next);
    }

    public async Task CompareAsync(Name origin, uint? from, uint? to, bool held) => Print<DifferenceDocument>(
        await Api.CallAsync(
            HttpMethod.Get,
            $"{ApiClient.PathOf(origin)}/diff" + Query(
                from is null ? null : $"from={from}", to is null ? null : $"to={to}", held ? "held=true" : null)),
        difference =>
            [.. difference.Delete.Select(line => $"- {line}"), .. difference.Add.Select(line => $"+ {line}")]);

    public async Task PublishAsync(Name origin, string? id, bool merge, bool force, string key) => PrintSerial(
        await Api.CallAsync(
            HttpMethod.Post,
            $"{ApiClient.PathOf(origin)}/publish{Query(Id(id), merge ? "merge=true" : null, Force(force))}",
            key: key),
        origin,
        "published");

    public async Task DiscardAsync(Name origin, string? id, string key) => Print<SerialDocument>(
        await Api.CallAsync(HttpMethod.Delete, $"{ApiClient.PathOf(origin)}/held{Query(Id(id))}", key: key),
        answer => [$"{origin} discarded its held version {answer.HeldId}, of serial {answer.Serial}."]);

    /// <summary>Without the id it would publish whatever is held by then.</summary>
    private static string PublishCommand(Name origin, string id) => $"`epsilon zone publish {origin} --id {id}`";

    private static string? Id(string? id) => id is null ? null : $"id={Uri.EscapeDataString(id)}";

    private static string? After(string? after) => after is null ? null : $"after={Uri.EscapeDataString(after)}";

    /// <summary>The server knows the file only as an upload.</summary>
    private static string Locate(string messages, string? path) => string.Join('\n', messages.Split('\n').Select(
        line => Renamed(line, LoadZone.UploadPath, path) ?? Renamed(line, LoadZone.UploadSubject, path) ?? line));

    private static string? Renamed(string line, string name, string? path) =>
        line.StartsWith(name, StringComparison.Ordinal) ? path + line[name.Length..] : null;

    private Task<string> GetAsync(Name origin) => Api.CallAsync(HttpMethod.Get, ApiClient.PathOf(origin));

    private void PrintSerial(string json, Name origin, string what, string? path = null)
    {
        foreach (var warning in Read<SerialDocument>(json).Warnings ?? [])
            Terminal.Say(Locate(warning, path));
        Print<SerialDocument>(json, answer =>
        [
            answer.HeldId is { } id
                ? $"Serial {answer.Serial} is held as {id}, and is not served until {PublishCommand(origin, id)}."
                : $"{origin} {what}: serial {answer.Serial}.",
        ]);
    }
}
