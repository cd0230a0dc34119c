using Epsilon.Core.Access;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Settings;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>The routes about a zone's own keys. Each answers with the list of them.</summary>
internal static class KeyRoutes
{
    public static readonly Parameter Tag = Parameter.Number("tag", "The key's tag.") with { IsRequired = true };

    private const int MostDs = 32;

    private const string StrayDs = "No key in `epsilon key list` matches these DS records. If the parent serves just "
        + "these, give it what `epsilon zone ds` prints. If they were a slip, confirm the right ones.";

    private static readonly Parameter KeyKind =
        new("role", "Which key. The default is zsk.") { Choices = ["zsk", "ksk"] };

    private static readonly Parameter DryRun = Parameter.Switch("dry-run", "Only say in notes what would happen.");

    /// <summary>How long a key has to have been removed, unless the request says otherwise.</summary>
    private static readonly TimeSpan PurgeAge = TimeSpan.FromDays(90);

    public static void Map(Routes routes)
    {
        const string Keys = $"{ApiRoutes.Zone}/keys", Rollovers = $"{ApiRoutes.Zone}/rollovers";
        routes.Add("GET", Keys, ListAsync, new("listKeys", "Each key's state, and its next step")
        {
            Role = Role.Read,
            Answer = Body.Json<KeyList>(),
        });
        routes.Add("DELETE", Keys, PurgeAsync, Write(
            "purgeKeys",
            "Destroy the private keys that are long removed",
            new("older-than", "How long a key has to have been removed. The default is 90d."),
            Parameter.Switch("force", "Also keys that were imported."),
            DryRun));
        routes.Add("POST", Rollovers, RollAsync, Write(
            "rollKey",
            "Begin a rollover",
            KeyKind,
            new("fault", "Replace the key without its help.") { Choices = ["lost", "compromised"] },
            Tag with { Description = "With fault, another key than the active one.", IsRequired = false },
            DryRun with { Description = "With fault, only say in notes what validators would see." }));
        routes.Add("DELETE", Rollovers, CancelAsync, Write(
            "cancelRollover", "Give up a rollover before its key is active", KeyKind));
        routes.Add("POST", $"{ApiRoutes.Zone}/approvals", ApproveAsync, Write(
            "approveKey", "Let a new key go on without the signers that it waits for", Tag));
        routes.Add("PUT", $"{ApiRoutes.Zone}/parent", ConfirmAsync, new("confirmDs", "Say which DS the parent serves")
        {
            Role = Role.Admin,
            Parameters = [Parameter.Switch("force", "And no resolver holds an earlier DS."), Parameter.Author],
            Request = Body.Json<ConfirmDocument>(),
            Answer = Body.Json<KeyList>(),
            Failures = [404, 409, 413, 422],
        });
    }

    public static Operation Write(string id, string summary, params Parameter[] parameters) => new(id, summary)
    {
        Role = Role.Admin,
        Parameters = [.. parameters, Parameter.IdempotencyKey, Parameter.Author],
        Answer = Body.Json<KeyList>(),
        Failures = [404, 409, 422],
    };

    public static ushort RequiredTag(Call call) =>
        TagOf(call) ?? throw new ProblemException(Status400BadRequest, "Give the key's tag.");

    /// <summary>For a command that release 0.1.0 lacks, and whose effects a node of that release would drop.</summary>
    public static T IfUpgraded<T>(Call call, T command)
    {
        call.Node.PolicyEditor.RequireUpgradedMembers();
        return command;
    }

    /// <param name="content">What tells the request from others of its kind, beside its parameters.</param>
    public static async Task<ZoneReport> RunAsync(Call call, KeyCommand command, string content = "")
    {
        var parameters = call.Context.Request.Query.Where(one => one.Key != KeyKind.Name);
        var details = string.Concat(parameters.Select(one => $" {one}"));
        var asked = $"{command.GetType().Name} {RoleOf(call)}{details}{content}";
        return Call.Require(await call.Node.Zones.RunAsync(call.Complete(command, asked), call.Aborted));
    }

    /// <inheritdoc cref="RunAsync"/>
    public static async Task AnswerAsync(Call call, KeyCommand command, string content = "") =>
        await call.AnswerAsync(ListOf(call, await RunAsync(call, command, content)));

    public static async Task<KeyList> ReadAsync(Call call)
    {
        var report = await RunAsync(call, new ListKeys(call.Origin));
        return report.Keys!.Book is { Keys.IsEmpty: true, Parent.Sets.IsEmpty: true } && !call.HasZone
            ? throw call.NoSuchZone()
            : ListOf(call, report);
    }

    private static async Task ListAsync(Call call) => await call.AnswerAsync(await ReadAsync(call));

    private static Task RollAsync(Call call)
    {
        KeyFault[] faults = [KeyFault.Lost, KeyFault.Compromised];
        var fault = call.Parameter("fault", text => Values.OneOf(text, faults, one => one.ToText()), KeyFault.None);
        var replace = new ReplaceKey(call.Origin, RoleOf(call), fault, TagOf(call)) { IsDryRun = IsDryRun(call) };
        return fault != KeyFault.None ? AnswerAsync(call, IfUpgraded(call, replace))
            : replace is { Tag: null, IsDryRun: false } ? AnswerAsync(call, new RollKey(call.Origin, replace.Role))
            : throw new ProblemException(Status400BadRequest, "The parameters tag and dry-run go with fault.");
    }

    private static Task CancelAsync(Call call) => AnswerIfKnownAsync(call, new CancelRoll(call.Origin, RoleOf(call)));

    private static Task ApproveAsync(Call call) =>
        AnswerIfKnownAsync(call, IfUpgraded(call, new ApproveKey(call.Origin, RequiredTag(call))));

    private static Task PurgeAsync(Call call)
    {
        var age = call.Parameter("older-than", Values.Duration, PurgeAge);
        var purge = new PurgeKeys(call.Origin, age) { IsDryRun = IsDryRun(call) };
        return AnswerIfKnownAsync(call, IfUpgraded(call, purge));
    }

    /// <summary>A zone that is not served may still have keys. A mistyped origin has none.</summary>
    private static async Task AnswerIfKnownAsync(Call call, KeyCommand command)
    {
        if (!call.HasZone)
            await ReadAsync(call);
        await AnswerAsync(call, command);
    }

    private static async Task ConfirmAsync(Call call)
    {
        var document = await call.ReadAsync<ConfirmDocument>("""{"ds": [...], "ttl": N}, or {}""");
        var errors = new List<string>();
        var records = document.Ds is null ? null : ZoneWriteRoutes.Parse(document.Ds, "ds", call.Origin, errors);
        bool IsUnfit(ResourceRecord ds) => ds.Type != RecordType.DS || ds.Owner != call.Origin || ds.Data.Length > 256;
        if (records is not null && (records.Count > MostDs || records.Exists(IsUnfit)))
            errors.Add($"ds: Give at most {MostDs} DS records, all of {call.Origin}");

        if (errors.Count > 0)
            throw Call.Faulty(Status400BadRequest, errors);

        var ttl = document.Ttl ?? records?.Where(ds => ds.Ttl != ChangeZone.NoTtl).Max(ds => (uint?)ds.Ttl);
        var report = await RunAsync(
            call, new ConfirmDs(call.Origin, records, ttl is { } seconds ? TimeSpan.FromSeconds(seconds) : null));
        var list = ListOf(call, report);
        await call.AnswerAsync(NamesNoKey(records, report.Keys!.Book)
            ? list with { Notes = [.. list.Notes ?? [], StrayDs] }
            : list);
    }

    private static bool NamesNoKey(List<ResourceRecord>? records, KeyBook book) => records is [_, ..]
        && book.Keys.FindAll(key => key.State != KeyState.Removed) is [_, ..] keys
        && !keys.Exists(key => new DsSet(records, default).Names(key.Key.Data));

    private static KeyRole RoleOf(Call call) => call.Parameter(KeyKind.Name, Values.KeyRole, KeyRole.ZoneSigning);

    private static bool IsDryRun(Call call) => call.Parameter(DryRun.Name, Values.Switch, false);

    private static ushort? TagOf(Call call) =>
        call.Parameter<ushort?>(Tag.Name, text => (ushort)Values.Number(0, ushort.MaxValue)(text), null);

    private static KeyList ListOf(Call call, ZoneReport report)
    {
        var (keys, now) = (report.Keys!, TimeProvider.System.GetUtcNow());
        var outlook = call.Replicas[call.Origin]?.State.With(keys.Book) is { IsSignedHere: true, Keys: not null } state
            ? new KeyOutlook(KeySteps.EngineOf(state, call.Policies[call.Origin], keys.ServedSince ?? now), now)
            : null;
        KeyStep? NextOf(ManagedKey key) => outlook?.NextOf(key) switch
        {
            null => null,
            _ when key.AwaitsProof && keys.AwaitedSigners.Count > 0 =>
                new($"wait for the signer {string.Join(", and ", keys.AwaitedSigners)}", When: null),
            { When: not null } when keys.Awaited.Count > 0 && outlook.IsPropagating(key) =>
                new($"wait for {string.Join(", and ", keys.Awaited)}", When: null),
            var step => step,
        };
        return KeyList.Of(keys.Book, NextOf) with
        {
            Notes = report.Diagnostics.Kept is [_, ..] notes ? [.. notes.Select(note => note.Message)] : null,
        };
    }
}
