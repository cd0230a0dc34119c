using System.Text.Json;
using Epsilon.Api;
using Epsilon.Commands;
using Epsilon.Output;
using Epsilon.Settings;

namespace Epsilon.Client;

/// <summary>What the clients of the API share: how an answer is read, and shown.</summary>
internal abstract class ClientBase(ApiClient api, bool printsJson)
{
    protected ApiClient Api => api;

    protected bool PrintsJson => printsJson;

    protected static T Read<T>(string json)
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

    protected static string Query(params IEnumerable<string?> parameters) =>
        $"?{string.Join('&', parameters.OfType<string>())}";

    protected static string? Force(bool force) => force ? "force=true" : null;

    protected static void SayWhereNext(string? next)
    {
        if (next is not null)
            Terminal.Inform($"There are more. For the next page, add --after {next}");
    }

    protected static FileStream Open(string path)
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

    protected internal static string ReadText(string path)
    {
        try
        {
            return TextFile.Read(path);
        }
        catch (FormatException error)
        {
            throw new CommandException(error.Message);
        }
    }

    protected async Task<ZoneList> ZoneListAsync() => Read<ZoneList>(await api.CallAsync(HttpMethod.Get, "zones"));

    protected async Task<IEnumerable<Dns.Name>> OriginsAsync() =>
        (await ZoneListAsync()).Zones.Select(zone => Dns.Name.Parse(zone.Origin));

    protected void Print<T>(string json, Func<T, IEnumerable<string>> lines) =>
        Terminal.Result(printsJson ? json : string.Join('\n', lines(Read<T>(json))));
}
