using System.Globalization;
using System.Text.Json;
using Epsilon.Core;
using Epsilon.Core.Access;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>The routes about a zone's records as they are or as they were.</summary>
internal static class HistoryRoutes
{
    private const string InService = "The default is the one in service.";

    public static void Map(Routes routes)
    {
        routes.Add("GET", $"{ApiRoutes.Zone}/export", ExportAsync, new("exportZone", "A version as a master file")
        {
            Role = Role.Read,
            Parameters = [Parameter.Number("serial", InService), ReviewRoutes.Held, .. ZoneExport.Parameters],
            Answer = Body.Text("text/dns", "application/gzip"),
        });
        routes.Add(
            "GET",
            $"{ApiRoutes.Zone}/history",
            ListAsync,
            new("listVersions", "Recent versions and changes of policy")
            {
                Role = Role.Read,
                Parameters =
                [
                    Parameter.Limit with { Description = $"{Parameter.Limit.Description} The default is 50." },
                    Parameter.After,
                ],
                Answer = Body.Json<VersionList>(),
            });
        routes.Add(
            "GET",
            $"{ApiRoutes.Zone}/diff",
            CompareAsync,
            new("compareVersions", "What differs between two versions")
            {
                Role = Role.Read,
                Parameters =
                [
                    Parameter.Number("from", "A serial that is kept. With held, the default is the one in service."),
                    Parameter.Number("to", InService),
                    ReviewRoutes.Held,
                ],
                Answer = Body.Json<DifferenceDocument>(),
            });
        routes.Add(
            "POST",
            $"{ApiRoutes.Zone}/rollback",
            RollBackAsync,
            new("rollBackZone", "Serve earlier data again, under a new serial")
            {
                Role = Role.Change,
                Parameters =
                [
                    Parameter.Number("to", "The serial to go back to.") with { IsRequired = true },
                    Parameter.Force,
                    .. Parameter.OfWrites,
                ],
                Failures = [404, 409, 422, 507],
            });
        routes.Add(
            "POST",
            $"{ApiRoutes.Zone}/undo-remove",
            UndoRemovalAsync,
            new("undoZoneRemoval", "Serve a removed zone again, while its history is kept")
            {
                Role = Role.Admin,
                Parameters = [Parameter.IdempotencyKey, Parameter.Author],
                Failures = [404, 409, 422, 507],
            });
    }

    private static async Task ListAsync(Call call)
    {
        var (limit, after) = (call.Limit(absent: 50), call.Parameter("after", PlaceOf, (long.MaxValue, 0)));
        var lines = await call.Node.Records.HistoryAsync(call.Origin, after, limit + 1) ?? throw call.NoSuchZone();
        var versions = lines.Take(limit).Select(line => line.Summary).Select(version => new VersionDocument(
            version.Serial.Value,
            version.Number,
            version.At,
            version.Author,
            version.Action,
            version.Deleted,
            version.Added)
        {
            Identity = version.Identity,
        });
        var next = lines.Count > limit && lines[limit - 1].Place is var (number, change) ? $"{number}.{change}" : null;
        await call.AnswerAsync(new VersionList([.. versions], next));
    }

    private static (long, int) PlaceOf(string text) => text.Split('.') is [var version, var change]
        && long.TryParse(version, CultureInfo.InvariantCulture, out var number)
        && int.TryParse(change, CultureInfo.InvariantCulture, out var index)
            ? (number, index)
            : throw new FormatException("It is not the next of an earlier page.");

    private static Task RollBackAsync(Call call)
    {
        var serial = call.SerialParameter("to")
            ?? throw new ProblemException(Status400BadRequest, "Give a serial as to.");
        return call.RunAsync(new RollBackZone(call.Origin, serial), $"rollback {serial}");
    }

    private static Task UndoRemovalAsync(Call call)
    {
        call.Node.PolicyEditor.RequireUpgradedMembers();
        return call.RunAsync(new UndoRemoval(call.Origin), "undo-remove");
    }

    private static async Task ExportAsync(Call call)
    {
        var (export, held) = (ZoneExport.AskedBy(call), ReviewRoutes.FindIfAsked(call, insteadOf: "serial"));
        await export.WriteAsync(call, await OpenAsync(call, call.SerialParameter("serial"), held));
    }

    /// <summary>In the form of a change, and without what a signer makes.</summary>
    private static async Task CompareAsync(Call call)
    {
        var (from, held) = (call.SerialParameter("from"), ReviewRoutes.FindIfAsked(call, insteadOf: "to"));
        if (from is null && held is null)
            throw new ProblemException(Status400BadRequest, "Give a serial as from.");

        // All of a zone's first version is new.
        var before = from is null && !call.HasZone ? null : await OpenAsync(call, from);
        var after = await OpenAsync(call, call.SerialParameter("to"), held);
        if (held is not null && call.Replicas.Held.StateOf(ZoneId.Of(call.Origin)) is { } state)
            (before, after) = HeldComparison.WithoutOwnKeys(before, after, held, state);

        var makesDigest = call.Policies[call.Origin].HasDigest;
        IEnumerable<string> Lacking(ZoneVersion? zone, ZoneVersion? other) => (zone is null ? []
            : other is null ? zone.Records().Where(record => !record.Type.IsMadeBySigner())
            : ZoneDifference.Lacking(zone, other, withSignatures: false))
            .Where(record => !(makesDigest && record.IsDigestOf(call.Origin))).Select(record => $"{record}");

        call.Context.Response.ContentType = "application/json";
        var document = new DifferenceDocument(Lacking(before, after), Lacking(after, before));
        await JsonSerializer.SerializeAsync(call.Context.Response.Body, document, Documents.Options, call.Aborted);
    }

    private static async Task<ZoneVersion> OpenAsync(Call call, Serial? serial, HeldVersion? held = null) =>
        held is not null ? await call.Node.Records.OpenAsync(held)
        : serial is not { } wanted ? call.Zone.Data
        : await call.Node.Records.OpenAsync(call.Origin, wanted) ?? throw new ProblemException(
            Status404NotFound,
            $"No version of {call.Origin} with serial {wanted} is kept. `epsilon zone history` lists those that are.");
}
