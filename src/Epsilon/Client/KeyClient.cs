using System.Globalization;
using System.Net.Http.Json;
using Epsilon.Api;
using Epsilon.Commands;
using Epsilon.Dns;
using Epsilon.Output;

namespace Epsilon.Client;

/// <summary>What each <c>epsilon key</c> command asks of the API, and prints.</summary>
internal sealed class KeyClient(ApiClient api, bool printsJson) : ClientBase(api, printsJson)
{
    /// <param name="origin">Null for every zone.</param>
    public async Task ListAsync(Name? origin)
    {
        foreach (var zone in origin is { } one ? [one] : await OriginsAsync())
            await CallAsync(HttpMethod.Get, zone, "keys");
    }

    public Task RollAsync(Name origin, string role) => CallAsync(HttpMethod.Post, origin, $"rollovers?role={role}");

    public Task CancelAsync(Name origin, string role) => CallAsync(HttpMethod.Delete, origin, $"rollovers?role={role}");

    public Task ConfirmAsync(Name origin, ConfirmDocument confirmation, bool force) =>
        CallAsync(HttpMethod.Put, origin, $"parent{Query(Force(force))}", confirmation);

    /// <param name="stated">What the command line says of each key, and the file of its DNSKEY.</param>
    public async Task ImportAsync(Name origin, IEnumerable<string> sources, ImportedKey stated)
    {
        var names = sources.Select(PrivateFileOf).Distinct().ToList();
        if (names.Count > 1)
            names.RemoveAll(IsPassedOver);
        var keys = names.ConvertAll(name => stated with
        {
            Source = IsUri(name) ? name.Split('?')[0] : ReadText(name),
            Dnskey = (stated.Dnskey ?? PublicFileOf(name)) is { } path ? DnskeyIn(path) : null,
        });
        try
        {
            await CallAsync(HttpMethod.Post, origin, "keys", new ImportDocument(keys));
        }
        catch (CommandException error)
        {
            var message = error.Message;
            foreach (var (index, name) in names.Index())
                message = message.Replace($"keys[{index}]", name.Split('?')[0], StringComparison.Ordinal);
            throw new CommandException(message);
        }
    }

    /// <summary>A folder of BIND's has retired and standby keys too, which the times in their files tell.</summary>
    private static bool IsPassedOver(string source)
    {
        var times = (IsUri(source) ? "" : ReadText(source)).Split('\n', StringSplitOptions.TrimEntries)
            .Select(line => line.Split(": ")).Where(pair => pair.Length == 2)
            .ToLookup(pair => pair[0], pair => pair[1]);
        var now = TimeProvider.System.GetUtcNow().ToString("yyyyMMddHHmmss", CultureInfo.InvariantCulture);
        bool HasPassed(string step) => times[step].Any(time => string.CompareOrdinal(time, now) <= 0);

        var reason = HasPassed("Inactive") || HasPassed("Delete") || HasPassed("Revoke") ? "is retired"
            : (times.Contains("Publish") || times.Contains("Activate")) && !HasPassed("Activate") ? "is not active yet"
            : null;
        if (reason is not null)
            Terminal.Inform($"{source} is passed over, since it {reason}.");
        return reason is not null;
    }

    private static bool IsUri(string source) => source.StartsWith("pkcs11:", StringComparison.OrdinalIgnoreCase);

    /// <summary>BIND's pair of files goes by either name, or by what the two share.</summary>
    private static string PrivateFileOf(string source) =>
        $"{(source.EndsWith(".key", StringComparison.Ordinal) ? source[..^4] : source)}.private" is var path
        && File.Exists(path) ? path : source;

    private static string? PublicFileOf(string source) =>
        Path.ChangeExtension(source, "key") is var path && path != source && File.Exists(path) ? path : null;

    private static string DnskeyIn(string path) =>
        string.Join('\n', ReadText(path).Split('\n').SkipWhile(line => line.Trim() is "" or [';', ..])).Trim();

    private async Task CallAsync(HttpMethod method, Name origin, string route, object? body = null)
    {
        using var content = body is null ? null : JsonContent.Create(body, options: Documents.Options);
        Print<KeyList>(await Api.CallAsync(method, $"{ApiClient.PathOf(origin)}/{route}", content), ZoneTable.Of);
    }
}
