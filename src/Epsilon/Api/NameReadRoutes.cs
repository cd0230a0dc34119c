using Epsilon.Core.Access;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Settings;
using Epsilon.Zones;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>The routes that read and list a zone's names. They answer from this node's replica.</summary>
internal static class NameReadRoutes
{
    public const string Names = $"{ApiRoutes.Zone}/names", OneName = $"{Names}/{{name}}";

    /// <summary>Those of each route for one name.</summary>
    public static readonly Parameter[] Selecting =
    [
        new("type", "Only the RRset of this type."),
        Parameter.Switch("subtree", "The name and all below it, such as a delegation with its glue."),
        Parameter.Header("If-Match", "Refuse unless the records have this ETag. * stands for any records."),
        Parameter.Header("If-None-Match", "The opposite. * asks that there are no records yet."),
    ];

    private const int PageLength = 100;

    private static readonly TimeSpan CatchUpTimeout = TimeSpan.FromSeconds(5);

    private static readonly Parameter MinSerial = Parameter.Number(
        "min-serial", "Wait until this node has that serial or a later one, such as a write to another node gave.");

    public static void Map(Routes routes)
    {
        routes.Add("GET", Names, ListAsync, new("listNames", "List the names with records, in canonical order")
        {
            Parameters =
            [
                new("prefix", "How the label right below the origin begins. The names below those are listed too."),
                Parameter.Limit,
                Parameter.After,
                MinSerial,
            ],
            Answer = Body.Json<NameList>(),
            Role = Role.Read,
        });
        routes.Add("GET", OneName, GetAsync, new("getName", "The records of a name, without signatures or chain")
        {
            Description = "The header ETag has their tag. If-None-Match with that tag gets 304, except at the apex.",
            Parameters = [.. Selecting, MinSerial],
            Answer = Body.Json<NameDocument>(),
            Failures = [404, 412, 422],
            Role = Role.Read,
        });
    }

    private static async Task GetAsync(Call call)
    {
        var asked = NameRequests.DocumentOf(call);
        var (selection, precondition) =
            (NameRequests.SelectionOf(asked, call.Origin), NameRequests.PreconditionOf(asked));
        var zone = await ZoneAsync(call);
        var records = selection.Read(zone);
        var tag = selection.TagOf(records, zone.Origin) ?? throw NoRecords(selection, zone);
        if (!precondition.PassesIfMatch(tag))
            throw new ProblemException(Status412PreconditionFailed, precondition.FaultAt(selection, tag)!);

        var response = call.Context.Response;
        (response.Headers.ETag, response.Headers.CacheControl) = ($"\"{tag}\"", "no-cache");

        // The apex's tag leaves out the serial and the keys, so it cannot vouch for a copy of them.
        if (!precondition.PassesIfNoneMatch(tag) && selection.Owner != zone.Origin)
            response.StatusCode = Status304NotModified;
        else
            await call.AnswerAsync(new NameDocument([.. records.Select(record => $"{record}")], tag));
    }

    private static async Task ListAsync(Call call)
    {
        byte[] KeyOf(Name name) => new Selection(name).FaultIn(call.Origin) is { } fault
            ? throw new FormatException(fault)
            : name.ToKey(call.Origin);

        // Without the zero that ends its last label, a key is what those of all longer labels begin with.
        var prefix = call.Parameter(
            "prefix", text => text.Length == 0 ? [] : KeyOf(NameRequests.Below(call.Origin, text)), []);
        var after = call.Parameter("after", text => text.Length == 0 ? null : KeyOf(Values.Origin(text)), null);
        var limit = call.Limit(absent: PageLength);
        var names = (await ZoneAsync(call)).NamesWith([.. prefix.SkipLast(1)], after)
            .Take(limit + 1).Select(name => $"{name}").ToList();
        await call.AnswerAsync(names.Count > limit ? new NameList(names[..limit], names[limit - 1]) : new(names, null));
    }

    private static async Task<ZoneVersion> ZoneAsync(Call call)
    {
        if (call.SerialParameter("min-serial") is not { } least)
            return call.Zone.Data;

        bool IsHere() => call.Replicas.Catalog[call.Origin] is { } zone && !least.IsAfter(zone.Data.Serial);
        await call.Replicas.UntilAsync(IsHere, CatchUpTimeout, TimeProvider.System);
        var held = call.Zone.Data;
        return least.IsAfter(held.Serial)
            ? throw new ProblemException(
                Status503ServiceUnavailable,
                $"This node has {call.Origin} at serial {held.Serial}, and not yet at {least}. Ask again, or ask "
                + "another node.")
            : held;
    }

    private static ProblemException NoRecords(Selection selection, ZoneVersion zone)
    {
        var key = selection.Owner.ToKey(zone.Origin);
        var below = selection.Type is null && zone.NamesWith(key, key).Take(1).ToList() is [var first]
            ? $" Names below it have some, such as {first}"
            : "";
        return new(Status404NotFound, $"{selection} has no records.{below}");
    }
}
