using System.Net.Http.Json;
using Epsilon.Api;
using Epsilon.Commands;
using Epsilon.Dns;
using Epsilon.Output;
using Epsilon.Settings;
using Epsilon.Settings.Hocon;

namespace Epsilon.Client;

/// <summary>What <c>epsilon policy</c>, <c>apply</c> and <c>tsig</c> ask of the API, and print.</summary>
internal sealed class PolicyClient(ApiClient api, bool printsJson) : ClientBase(api, printsJson)
{
    public async Task ShowAsync(Name origin) =>
        Print<PolicyDocument>(await Api.CallAsync(HttpMethod.Get, PathOf(origin)), RowsOf);

    /// <param name="settings">A null value takes its setting away.</param>
    public async Task ChangeAsync(Name origin, Dictionary<string, string?> settings, bool force)
    {
        using var content = JsonContent.Create(settings);
        var json = await Api.CallAsync(HttpMethod.Patch, PathOf(origin) + Query(Force(force)), content);
        Warn(Read<PolicyDocument>(json).Warnings);
        Print<PolicyDocument>(
            json,
            policy => RowsOf(
                policy with { Settings = policy.Settings.IntersectBy(settings.Keys, one => one.Key).ToDictionary() }));
    }

    public async Task ApplyAsync(string path, bool isDryRun, bool prunes, bool force)
    {
        var wanted = Parse(
            () => PolicyFile.Parse(path, ReadText(path), Environment.GetEnvironmentVariable, Loader.ReadRegularFile));
        if (prunes && wanted is { Templates.Count: 0, Zones.Count: 0 } && !force)
            throw new CommandException($"{path} has no template and no zone. To remove every policy, give --force.");

        var json = await ApplyAsync(
            wanted, Query(isDryRun ? "dry-run=true" : null, prunes ? "prune=true" : null, Force(force)));
        var applied = Read<AppliedDocument>(json);
        Warn(applied.Warnings);
        if (applied.Kept.Count > 0)
        {
            Terminal.Inform(
                "These are not in the file, and stay as they are unless --prune is given: "
                + $"{string.Join(", ", applied.Kept)}");
        }

        var count = Terminal.Count(applied.Differences.Count, "difference");
        var end = applied.Differences.Count == 0 ? "No differences."
            : isDryRun ? $"{count}. Nothing was changed."
            : $"{count} applied.";
        Print<AppliedDocument>(json, _ => [.. applied.Differences.SelectMany(LinesOf), end]);
    }

    public async Task<string> ApplyAsync(PoliciesDocument wanted, string query = "")
    {
        using var content = JsonContent.Create(wanted, options: Documents.Options);
        return await Api.CallAsync(HttpMethod.Put, $"policies{query}", content);
    }

    public async Task ListKeysAsync() => Print<TsigKeyList>(
        await Api.CallAsync(HttpMethod.Get, "tsig-keys"),
        list => ZoneTable.Align(
        [
            ["NAME", "ALGORITHM", "FROM"],
            .. list.Keys.Select(key => (string[])[key.Name, key.Algorithm, key.Source]),
        ]));

    public async Task AddKeysAsync(string path)
    {
        var keys = Parse(() => TsigKeyFile.Parse(ReadText(path), path))
            .ConvertAll(key => new NewTsigKey($"{key.Name}", key.AlgorithmText, Convert.ToBase64String(key.Secret)));
        using var content = JsonContent.Create(new NewTsigKeys(keys), options: Documents.Options);
        Print<TsigKeyList>(await Api.CallAsync(HttpMethod.Post, "tsig-keys", content), OutcomesOf);
    }

    public async Task RemoveKeyAsync(Name name) =>
        Print<TsigKeyList>(
            await Api.CallAsync(HttpMethod.Delete, $"tsig-keys/{ApiClient.SegmentOf(name)}"), OutcomesOf);

    private static string PathOf(Name origin) => $"{ApiClient.PathOf(origin)}/policy";

    private static T Parse<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (FormatException error)
        {
            throw new CommandException(error.Message);
        }
    }

    private static void Warn(IReadOnlyList<string>? warnings)
    {
        foreach (var warning in warnings ?? [])
            Terminal.Warn(warning);
    }

    private static IEnumerable<string> RowsOf(PolicyDocument policy) => ZoneTable.Align(
    [
        ["SETTING", "VALUE", "FROM"],
        .. policy.Settings.Select(one => (string[])[one.Key, one.Value.Value, one.Value.Source]),
    ]);

    private static IEnumerable<string> LinesOf(PolicyDifference difference)
    {
        string Setting(string value) =>
            difference.Setting is { } name ? $" {name} = {(value.Length > 0 ? value : "none")}" : "";
        string Line(char sign, string value) => $"{sign} {difference.Kind} {difference.Subject}{Setting(value)}";

        if (difference.From is { } from)
            yield return Line('-', from);
        if (difference.To is { } to)
            yield return Line('+', to);
    }

    private static IEnumerable<string> OutcomesOf(TsigKeyList list) => list.Keys.Select(key => key.Source == "file"
        ? $"{key.Name} is also in the --tsig-file, and that key still counts."
        : $"{key.Name} {key.Outcome}: {key.Algorithm}.");
}
