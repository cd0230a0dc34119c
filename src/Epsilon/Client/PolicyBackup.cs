using Epsilon.Api;
using Epsilon.Commands;
using Epsilon.Dns;
using Epsilon.Output;
using Epsilon.Replication;

namespace Epsilon.Client;

/// <summary>
/// The templates and the zones' policies in a backup. The file is one that <c>epsilon apply</c> reads.
/// </summary>
internal sealed class PolicyBackup(ApiClient api, string folder) : ClientBase(api, printsJson: false)
{
    private string FilePath => Path.Combine(folder, "policies.json");

    /// <summary>A server of release 0.1.0 has none.</summary>
    public async Task SaveAsync()
    {
        if (await Api.FindAsync("policies") is not { } json)
            return;
        if (Read<PoliciesDocument>(json) is not { Templates.Count: 0, Zones.Count: 0 })
            PrivateFile.Write(FilePath, json);

        var keys = Read<TsigKeyList>(await Api.CallAsync(HttpMethod.Get, "tsig-keys"))
            .Keys.Count(key => key.Source == "cluster");
        if (keys > 0)
        {
            Terminal.Warn(
                $"The backup lacks {Terminal.Count(keys, "TSIG key")}, as no secret is given out. Keep the key files.");
        }
    }

    /// <summary>A template or a policy that the server has is newer than the backup's, and stays.</summary>
    /// <param name="origins">Empty for every zone of the backup.</param>
    public async Task RestoreAsync(IReadOnlyList<Name> origins, bool isDryRun = false)
    {
        if (!File.Exists(FilePath))
            return;
        try
        {
            var saved = Read<PoliciesDocument>(ReadText(FilePath));
            var held = Read<PoliciesDocument>(await Api.CallAsync(HttpMethod.Get, "policies"));
            var zones = (saved.Zones ?? []).ExceptBy(held.Zones!.Keys, zone => zone.Key)
                .Where(zone => origins.Count == 0 || origins.Any(origin => $"{origin}" == zone.Key)).ToList();

            // The template default would change every zone, and not only those that are restored.
            bool IsNamed(string template) =>
                template != "default"
                    && zones.Exists(zone => $"{zone.Value.GetValueOrDefault("template")}" == template);
            var templates = (saved.Templates ?? []).ExceptBy(held.Templates!.Keys, template => template.Key)
                .Where(template => origins.Count == 0 || IsNamed(template.Key));
            await new PolicyClient(Api, printsJson: false)
                .ApplyAsync(new(templates.ToDictionary(), zones.ToDictionary()), isDryRun ? "?dry-run=true" : "");
        }
        catch (CommandException error)
        {
            throw new CommandException(isDryRun
                ? $"Nothing was restored, since the backup's policies do not fit this server. {error.Message}"
                : $"The zones were restored, but not their policies. {error.Message}\n"
                    + $"Mend that, and run `epsilon apply {FilePath}`.");
        }
    }
}
