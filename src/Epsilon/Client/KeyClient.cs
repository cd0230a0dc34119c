using System.Net.Http.Json;
using Epsilon.Api;
using Epsilon.Commands;
using Epsilon.Dns;
using Epsilon.Output;
using Epsilon.Validating;
using static Epsilon.Client.KeySources;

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

    /// <summary>What validators will see is said before anything changes.</summary>
    public async Task ReplaceAsync(Name origin, string role, string fault, int? tag, bool isDryRun)
    {
        var route = $"rollovers{Query($"role={role}", $"fault={fault}", tag is null ? null : $"tag={tag}")}";
        var forecast = await SendAsync(HttpMethod.Post, origin, $"{route}&dry-run=true");
        foreach (var note in Read<KeyList>(forecast).Notes ?? [])
            (isDryRun && !PrintsJson ? Terminal.Result : (Action<string>)Terminal.Inform)(note);
        if (!isDryRun || PrintsJson)
            Print<KeyList>(isDryRun ? forecast : await SendAsync(HttpMethod.Post, origin, route), ZoneTable.Of);
    }

    public Task ApproveAsync(Name origin, int tag) => CallAsync(HttpMethod.Post, origin, $"approvals?tag={tag}");

    public async Task PurgeAsync(Name origin, string? age, bool force, bool isDryRun)
    {
        var olderThan = age is null ? null : $"older-than={Uri.EscapeDataString(age)}";
        Print<KeyList>(
            await SendAsync(HttpMethod.Delete, origin, $"keys{Query(olderThan, Force(force), $"dry-run={isDryRun}")}"),
            list => list.Notes ?? ["No key has been removed for that long."]);
    }

    public async Task RequestAsync(Name origin, DateTimeOffset until) => Print<BundlesDocument>(
        await SendAsync(HttpMethod.Post, origin, $"ksr?until={until.UtcDateTime:s}Z"),
        request => [request.Text!.TrimEnd()]);

    public async Task ImportResponseAsync(Name origin, string path, bool force)
    {
        var response = new BundlesDocument(ReadText(path));
        try
        {
            await CallAsync(HttpMethod.Put, origin, $"skr{Query(Force(force))}", response);
        }
        catch (CommandException error) when (error.Message.StartsWith("text: ", StringComparison.Ordinal))
        {
            throw new CommandException($"{path}{error.Message["text".Length..]}");
        }
    }

    public Task AddForeignAsync(Name origin, IEnumerable<string> paths)
    {
        // The errors of the parser would quote the secret.
        if (paths.FirstOrDefault(path => Path.GetExtension(path) is ".private" or ".pem") is { } secret)
            throw new CommandException($"{secret} is named like a private key. Give a file of DNSKEY records.");

        var records = paths.SelectMany(path => RecordFile.Read(path, Open, "A file of keys", RecordType.DNSKEY));
        var keys = new ForeignKeysDocument([.. records.Select(key => $"{key}")]);
        return CallAsync(HttpMethod.Post, origin, "foreign-keys", keys);
    }

    public async Task ListForeignAsync(Name origin) => Print<KeyList>(
        await SendAsync(HttpMethod.Get, origin, "foreign-keys"), list => ZoneTable.Of(list with { Parent = [] }));

    public Task RemoveForeignAsync(Name origin, int tag) =>
        CallAsync(HttpMethod.Delete, origin, $"foreign-keys?tag={tag}");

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

    private async Task CallAsync(HttpMethod method, Name origin, string route, object? body = null)
    {
        var answer = await SendAsync(method, origin, route, body);
        foreach (var note in Read<KeyList>(answer).Notes ?? [])
            Terminal.Warn(note);
        Print<KeyList>(answer, ZoneTable.Of);
    }

    private async Task<string> SendAsync(HttpMethod method, Name origin, string route, object? body = null)
    {
        using var content = body is null ? null : JsonContent.Create(body, options: Documents.Options);
        return await Api.CallAsync(method, $"{ApiClient.PathOf(origin)}/{route}", content);
    }
}
