using Epsilon.Access;
using Epsilon.Core.Access;
using Epsilon.Core.Policy;
using Epsilon.Dns;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>The routes about the cluster's TSIG keys. None gives out a secret.</summary>
internal static class TsigRoutes
{
    private const string Stored = "cluster", InFile = "file";

    /// <summary>RFC 2104 2 hashes a key that is longer than a block, so no useful one comes near this.</summary>
    private const int LongestSecret = 1024;

    public static void Map(Routes routes)
    {
        var answer = Body.Json<TsigKeyList>();
        routes.Add("GET", "tsig-keys", ListAsync, new("listTsigKeys", "The names and algorithms of the TSIG keys")
        {
            Role = Role.Read,
            Parameters = [Parameter.Limit, Parameter.After],
            Answer = answer,
            Failures = [],
        });
        routes.Add(
            "POST",
            "tsig-keys",
            AddAsync,
            new("addTsigKeys", "Store TSIG keys, in place of any with their names")
            {
                Role = Role.Admin,
                IsForAllZones = true,
                Parameters = [Parameter.Author],
                Request = Body.Json<NewTsigKeys>(),
                Answer = answer,
                Failures = [409, 413, 422],
            });
        routes.Add(
            "DELETE",
            "tsig-keys/{name}",
            RemoveAsync,
            new("removeTsigKey", "Remove a TSIG key that no policy names")
            {
                Role = Role.Admin,
                IsForAllZones = true,
                Parameters = [Parameter.Author],
                Answer = answer,
                Failures = [404, 409, 422],
            });
    }

    private static Task ListAsync(Call call)
    {
        var policies = call.Policies;
        var (page, next) = call.PageOf(call.TsigKeys(policies));
        var keys = page.Select(name => policies.Stored.Keys.TryGetValue(name, out var stored)
            ? new TsigKeyDocument($"{name}", stored.Value, Stored)
            : new TsigKeyDocument($"{name}", policies.Keys[name].AlgorithmText, InFile));
        return call.AnswerAsync(new TsigKeyList([.. keys], next));
    }

    private static async Task AddAsync(Call call)
    {
        var body = await call.ReadAsync<NewTsigKeys>("""{"keys": [{"name": ..., "algorithm": ..., "secret": ...}]}""");
        var keys =
            (body.Keys ?? []).Select((key, index) => Call.Read($"keys[{index}]", "", _ => Parse(key), null!)).ToList();
        if (keys.Count == 0 || keys.DistinctBy(key => key.Name).Count() < keys.Count)
            throw new ProblemException(Status400BadRequest, "Give at least one key, and each name only once.");

        static bool Has(PolicySet policies, TsigKey key) =>
            policies.StoredKeys.GetValueOrDefault(key.Name)?.IsSameAs(key) == true;
        var editor = call.Node.PolicyEditor;
        var outcome = await PolicyRoutes.ChangeAsync(
            call, new(policies => keys.Where(key => !Has(policies, key)).Select(editor.Seal), call.Author));

        var before = outcome.Before;
        string OutcomeOf(TsigKey key) => Has(before, key) ? "unchanged"
            : before.Keys.GetValueOrDefault(key.Name)?.IsSameAs(key) == false ? "replaced"
            : "added";
        await call.AnswerAsync(
            new TsigKeyList(
                keys.ConvertAll(key => new TsigKeyDocument($"{key.Name}", key.AlgorithmText, Stored, OutcomeOf(key)))));
    }

    private static async Task RemoveAsync(Call call)
    {
        var name = call.NameInPath("name");
        IEnumerable<PolicyEdit> Plan(PolicySet policies) =>
            policies.Stored.Keys.ContainsKey(name) ? [PolicyEdit.Of(ScopeKind.TsigKey, $"{name}", "", value: null)]
            : policies.Keys.ContainsKey(name) ? throw new ProblemException(
                Status409Conflict, $"The key {name} is in the --tsig-file. Take it out there, and send SIGHUP.")
            : throw new ProblemException(Status404NotFound, $"There is no TSIG key {name}");

        var before = (await PolicyRoutes.ChangeAsync(call, new(Plan, call.Author))).Before;
        TsigKeyDocument removed = new($"{name}", before.Stored.Keys[name].Value, Stored, "removed");
        await call.AnswerAsync(new TsigKeyList(call.Policies.Keys.GetValueOrDefault(name) is { } left
            ? [removed, new($"{name}", left.AlgorithmText, InFile, "unchanged")]
            : [removed]));
    }

    private static TsigKey Parse(NewTsigKey? key)
    {
        var entry = TsigKeyEntry.From(default, key?.Name ?? "", key?.Algorithm ?? "", key?.Secret ?? "");
        return entry.Key is not { } known ? throw new FormatException(entry.Unsupported)
            : known.Secret.Length > LongestSecret
                ? throw new FormatException($"The secret has over {LongestSecret} octets.")
            : known;
    }
}
