using System.Net.Http.Json;
using System.Text.Json;
using Epsilon.Api;
using Epsilon.Commands;
using Epsilon.Dns;
using Epsilon.Output;

namespace Epsilon.Client;

/// <summary>What each <c>epsilon zone</c> command asks of the API, and prints.</summary>
internal sealed class ZoneClient(ApiClient api, bool printsJson)
{
    public async Task ListAsync() => Print<ZoneList>(await api.CallAsync(HttpMethod.Get, "zones"), ZoneTable.Of);

    public async Task StatusAsync(Name origin) => Print<ZoneDocument>(await GetAsync(origin), ZoneTable.Of);

    public async Task DsAsync(Name origin)
    {
        var zone = Read<ZoneDocument>(await GetAsync(origin));
        var ds = zone.Ds ?? throw new CommandException(
            $"Epsilon has no keys for {origin}, whose signing is {zone.Signing}.");
        Terminal.Result(printsJson ? JsonSerializer.Serialize(new { ds }, Documents.Options) : ds);
    }

    public async Task ExportAsync(Name origin)
    {
        using var output = Console.OpenStandardOutput();
        await api.CopyAsync(HttpMethod.Get, $"{ApiClient.PathOf(origin)}/export", output);
    }

    /// <param name="parameters">Each as <c>name=value</c>.</param>
    public async Task LoadAsync(Name origin, string path, IEnumerable<string> parameters, string key)
    {
        using var content = new StreamContent(Open(path));
        try
        {
            var route = $"{ApiClient.PathOf(origin)}?{string.Join('&', parameters)}";
            PrintSerial(await api.CallAsync(HttpMethod.Put, route, content, key), $"{origin} loaded", path);
        }
        catch (CommandException error)
        {
            throw new CommandException(Locate(error.Message, path));
        }
    }

    public async Task ChangeAsync(Name origin, ChangeDocument change, string key)
    {
        using var content = JsonContent.Create(change, options: Documents.Options);
        var answer = await api.CallAsync(HttpMethod.Post, $"{ApiClient.PathOf(origin)}/changes", content, key);
        PrintSerial(answer, $"{origin} changed", path: null);
    }

    public async Task RemoveAsync(Name origin, string key) => Print<SerialDocument>(
        await api.CallAsync(HttpMethod.Delete, ApiClient.PathOf(origin), key: key),
        _ => [$"{origin} removed. Its keys are kept."]);

    public static FileStream Open(string path)
    {
        try
        {
            return File.OpenRead(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new CommandException($"{path}: The file cannot be read. {error.Message}");
        }
    }

    /// <summary>The server knows the file only as "upload".</summary>
    private static string Locate(string messages, string? path) => string.Join('\n', messages.Split('\n').Select(
        line => line.StartsWith("upload", StringComparison.Ordinal) ? path + line["upload".Length..] : line));

    private static T Read<T>(string json)
    {
        try
        {
            return JsonSerializer.Deserialize<T>(json, Documents.Options) ?? throw new JsonException();
        }
        catch (JsonException)
        {
            throw new CommandException("The answer is not that of Epsilon's API. Check --server.");
        }
    }

    private Task<string> GetAsync(Name origin) => api.CallAsync(HttpMethod.Get, ApiClient.PathOf(origin));

    private void PrintSerial(string json, string what, string? path)
    {
        foreach (var warning in Read<SerialDocument>(json).Warnings ?? [])
            Terminal.Say(Locate(warning, path));
        Print<SerialDocument>(json, answer => [$"{what}: serial {answer.Serial}."]);
    }

    private void Print<T>(string json, Func<T, IEnumerable<string>> lines) =>
        Terminal.Result(printsJson ? json : string.Join('\n', lines(Read<T>(json))));
}
