using System.Text.Json;
using Epsilon.Access;
using Epsilon.Core.Access;
using Epsilon.Core.Policy;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Output;
using Epsilon.Settings;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>The routes about the policies of zones, and their templates.</summary>
internal static class PolicyRoutes
{
    private static readonly Parameter Force = Parameter.Switch("force", "Accept a change that can make a zone bogus.");

    public static void Map(Routes routes)
    {
        routes.Add(
            "GET",
            $"{ApiRoutes.Zone}/policy",
            ShowAsync,
            new("getPolicy", "Each setting, and where its value comes from")
            {
                Role = Role.Read,
                Answer = Body.Json<PolicyDocument>(),
                Failures = [],
            });
        routes.Add(
            "PATCH",
            $"{ApiRoutes.Zone}/policy",
            PatchAsync,
            new("changePolicy", "Set and unset settings of a zone")
            {
                Role = Role.Admin,
                Description =
                    "The body has each setting's text or list, or null to unset it. The zone need not be there yet.",
                Parameters = [Force, Parameter.Author],
                Request = Body.Json<Dictionary<string, JsonElement>>(),
                Answer = Body.Json<PolicyDocument>(),
                Failures = [409, 413, 422],
            });
        routes.Add("GET", "policies", ExportAsync, new("listPolicies", "The stored settings of all templates and zones")
        {
            Role = Role.Read,
            Answer = Body.Json<PoliciesDocument>(),
            Failures = [],
        });
        routes.Add("PUT", "policies", ApplyAsync, new("applyPolicies", "Make templates and zones match, as one change")
        {
            Role = Role.Admin,
            IsForAllZones = true,
            Parameters =
            [
                Parameter.Switch("dry-run", "Check it and tell the differences, but change nothing."),
                Parameter.Switch("prune", "Remove the other templates, and the policies of the other zones."),
                Force,
                Parameter.Author,
            ],
            Request = Body.Json<PoliciesDocument>(),
            Answer = Body.Json<AppliedDocument>(),
            Failures = [409, 413, 422],
        });
    }

    /// <exception cref="ProblemException">The change was refused.</exception>
    public static async Task<PolicyOutcome> ChangeAsync(Call call, PolicyRequest request)
    {
        var outcome = await call.Node.PolicyEditor.ChangeAsync(request with { Audit = call.Audit });
        if (outcome.Errors.Count > 0)
            throw Call.Faulty(Status422UnprocessableEntity, [.. outcome.Errors.Take(Diagnostics.Cap)]);

        var change = PolicyHistory.Describe(outcome.Edits, namesSubjects: true);
        if (outcome.Edits.Count > 0 && !request.IsDryRun)
            call.Log.PolicyChanged(request.Author, change);
        return outcome;
    }

    private static Task ShowAsync(Call call) => call.AnswerAsync(Describe(call));

    private static async Task PatchAsync(Call call)
    {
        var origin = call.Origin;
        var body = await call.ReadAsync<Dictionary<string, JsonElement>>("""{"NAME": "VALUE", "NAME": null}""");
        Dictionary<string, string?> wanted = [];
        foreach (var (name, value) in body.SelectMany(member => Flatten(member.Key, member.Value)))
            wanted[name] = value;
        RequireSound(call, wanted.Select(one => (ScopeKind.Zone, $"{origin}", one.Key, one.Value)));

        var outcome = await ChangeAsync(call, RequestOf(call, policies =>
            PolicyEdits.Patch(policies.Stored, origin, wanted).Select(edit => call.RequireOwn(edit, policies))));
        await call.AnswerAsync(Describe(call) with { Warnings = WarningsOf(outcome) });
    }

    private static Task ExportAsync(Call call)
    {
        var policies = call.Policies;
        return call.AnswerAsync(new PoliciesDocument(
            call.Templates(policies).Order()
                .ToDictionary(name => name, name => policies.Stored.Templates[name].ToDictionary()),
            policies.Stored.Zones.Where(one => call.Caller.Sees(one.Key)).OrderBy(one => one.Key)
                .ToDictionary(one => $"{one.Key}", one => one.Value.ToDictionary())));
    }

    private static async Task ApplyAsync(Call call)
    {
        var body = await call.ReadAsync<PoliciesDocument>("""{"templates": {...}, "zones": {...}}""");
        var (templates, zones) = (Keyed(body.Templates, Values.TemplateName), Keyed(body.Zones, Values.Origin));
        RequireSound(call, SettingsIn(ScopeKind.Template, templates).Concat(SettingsIn(ScopeKind.Zone, zones)));

        var prunes = call.Parameter("prune", Values.Switch, false);
        var request = RequestOf(call, policies => PolicyEdits.Match(policies.Stored, templates, zones, prunes));
        var outcome = await ChangeAsync(
            call, request with { IsDryRun = call.Parameter("dry-run", Values.Switch, false), IsWhole = prunes });

        var before = outcome.Before.Stored;
        var kept = before.Templates.Keys.Except(templates.Keys).Order().Select(name => $"template {name}")
            .Concat(before.Zones.Keys.Except(zones.Keys).Order().Select(origin => $"zone {origin}"));
        await call.AnswerAsync(
            new AppliedDocument(
                [.. outcome.Edits.Select(edit => DifferenceOf(edit, before))],
                prunes ? [] : [.. kept],
                WarningsOf(outcome)));
    }

    private static PolicyRequest RequestOf(Call call, Func<PolicySet, IEnumerable<PolicyEdit>> plan) =>
        new(plan, call.Author) { Force = call.Parameter("force", Values.Switch, false) };

    private static List<string>? WarningsOf(PolicyOutcome outcome) =>
        outcome.Warnings.Count > 0 ? [.. outcome.Warnings.Take(Diagnostics.Cap)] : null;

    private static PolicyDocument Describe(Call call)
    {
        var (policy, zone) = (call.Policies.Resolve(call.Origin), call.Replicas[call.Origin]);
        SettingDocument Of(PolicySetting setting) =>
            policy.Stored.TryGetValue(setting.Name, out var stored)
                ? new(stored.Text.Length > 0 ? stored.Text : "none", $"{stored.Source}".ToLowerInvariant())
            : zone is not null && PolicyEnforcement.ChosenByLoad(setting, zone, policy) is { } chosen
                ? new(chosen, "load")
            : new(setting.Format(policy), "flags");

        return new PolicyDocument($"{call.Origin}", PolicySettings.All.ToDictionary(setting => setting.Name, Of));
    }

    private static IEnumerable<(string Name, string? Value)> Flatten(string name, JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.Object =>
                value.EnumerateObject().SelectMany(member => Flatten($"{name}.{member.Name}", member.Value)),
            JsonValueKind.Null => [(name, null)],
            JsonValueKind.Array => [(name, string.Join(',', value.EnumerateArray()))],
            JsonValueKind.String => [(name, value.GetString()!.Trim())],
            _ => [(name, value.GetRawText())],
        };

    private static Dictionary<T, Dictionary<string, string>> Keyed<T>(
        Dictionary<string, Dictionary<string, string>>? scopes, Func<string, T> parse)
        where T : notnull
    {
        Dictionary<T, Dictionary<string, string>> keyed = [];
        foreach (var (name, settings) in scopes ?? [])
        {
            if (settings?.Values.All(value => value is not null) != true
                || !keyed.TryAdd(Call.Read(name, name, parse, default!), settings))
            {
                throw new ProblemException(
                    Status400BadRequest, $"{name} is there twice, or has a null in place of a value.");
            }
        }

        return keyed;
    }

    private static IEnumerable<(ScopeKind, string, string, string?)> SettingsIn<T>(
        ScopeKind kind, Dictionary<T, Dictionary<string, string>> scopes)
        where T : notnull =>
        scopes.SelectMany(scope => scope.Value.Select(one => (kind, $"{scope.Key}", one.Key, (string?)one.Value)));

    private static void RequireSound(
        Call call, IEnumerable<(ScopeKind Kind, string Subject, string Name, string? Value)> settings)
    {
        var any = call.Policies.Flags.Common;
        var errors = from one in settings
                     let fault = PolicyReview.FaultIn(one.Kind, one.Name, one.Value, any)
                     where fault is not null
                     select $"{one.Subject} {one.Name}: {fault}";
        if (errors.Take(Diagnostics.Cap).ToList() is [_, ..] found)
            throw Call.Faulty(Status400BadRequest, found);
    }

    private static PolicyDifference DifferenceOf(PolicyEdit edit, StoredPolicies before)
    {
        var held = edit.Kind == ScopeKind.Zone
            ? before.Zones.GetValueOrDefault(Name.Parse(edit.Subject))
            : before.Templates.GetValueOrDefault(edit.Subject);
        return new(
            edit.Kind == ScopeKind.Zone ? "zone" : "template",
            edit.Subject,
            edit.Name.Length > 0 ? edit.Name : null,
            edit.Name.Length > 0 ? held?.GetValueOrDefault(edit.Name) : held is null ? null : "",
            edit.HasValue ? edit.Value : null);
    }
}
