using Epsilon.Core.Access;
using Epsilon.Core.Policy;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Edge.Exchanges;
using Epsilon.Serving;
using Epsilon.Settings;
using Epsilon.Zones;
using Microsoft.Extensions.DependencyInjection;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>The routes that make a version. Each answers 2xx only once that is durable.</summary>
internal static class ZoneWriteRoutes
{
    private const string ZonesDefault = "The default is the zone's, and for a new one the server's.";

    public static void Map(Routes routes)
    {
        routes.Add(
            "PUT",
            ApiRoutes.Zone,
            UploadLimit.Around(LoadAsync),
            new("loadZone", "Make or replace a zone from a master file")
            {
                Role = Role.Change,
                Description =
                    "The body has no $INCLUDE. Gzip is known by its first octets. A stored policy cannot be "
                    + "overridden.",
                Parameters =
                [
                    new("signing", ZonesDefault)
                    {
                        Choices = ["auto", .. SigningModes.All.Select(mode => mode.ToText())],
                    },
                    new("standby", ZonesDefault)
                    {
                        Choices = ["auto", .. Enum.GetValues<Standby>().Select(kind => kind.ToText())],
                    },
                    new("verify", "For a presigned zone. The default is the policy's.")
                    {
                        Choices = ["all", "structure"],
                    },
                    Parameter.Switch("hold", "Sign, check and store it, and serve it only once it is published."),
                    Parameter.Force,
                    .. Parameter.OfWrites,
                ],
                Request = Body.Text("text/dns", "application/gzip"),
                Failures = [404, 409, 413, 422, 507],
            });
        routes.Add("DELETE", ApiRoutes.Zone, RemoveAsync, new("removeZone", "Stop serving a zone")
        {
            Role = Role.Admin,
            Description = $"Its keys and its policy are kept, and its history for {Removals.Retention.Days} days.",
            Parameters =
            [
                Parameter.Switch("force", "Even if it is protected, or no key could sign it again."),
                Parameter.Switch("purge", "Delete its history now, also if it was removed before."),
                .. Parameter.OfWrites,
            ],
            Answer = Body.Json<RemovalDocument>(),
            Failures = [404, 409, 422],
        });
        routes.Add(
            "POST",
            $"{ApiRoutes.Zone}/changes",
            ChangeAsync,
            new("changeZone", "Delete and add records, as one version")
            {
                Role = Role.Change,
                Parameters = [Parameter.Force, .. Parameter.OfWrites],
                Request = Body.Json<ChangeDocument>(),
                Failures = [404, 409, 413, 422, 507],
            });
        routes.Add(
            "POST",
            $"{ApiRoutes.Zone}/refresh",
            RefreshAsync,
            new("refreshZone", "Ask a secondary zone's primaries now")
            {
                Role = Role.Admin,
                Parameters =
                    [Parameter.Switch("force", "Take the whole zone, whatever its serial and size."), Parameter.Author],
                Failures = [404, 409, 422, 507],
            });
    }

    private static async Task LoadAsync(Call call)
    {
        var (defaults, policy) = (call.Policies.Flags, call.Policies.Resolve(call.Origin));
        var mode = call.Parameter("signing", Values.OrAuto(Values.Mode), null);
        var standby = call.Parameter("standby", Values.OrAuto(Values.Standby), null);
        if (ZonePolicy.FaultIn(mode, standby ?? Standby.None) is { } fault)
            throw new ProblemException(Status400BadRequest, fault);

        var holds = call.Parameter("hold", Values.Switch, false);
        if (holds || policy.HoldsForReview || (standby ?? defaults.Standby).IsCombined())
            call.Node.PolicyEditor.RequireUpgradedMembers();

        var load = new LoadZone(call.Origin, LoadZone.UploadPath, mode ?? defaults.Mode)
        {
            Algorithm = mode is null || (mode == SigningMode.OptIn) == (defaults.Mode == mode)
                ? defaults.Algorithm
                : null,
            Verifies = call.Parameter("verify", Values.Verifies, policy.Verifies),
            Standby = standby ?? defaults.Standby,
            IsFromClient = true,
            KeepsMode = mode is null,
            KeepsStandby = standby is null,
            Holds = holds || policy.HoldsForReview,
        };
        load = call.Complete(load, "");
        var report = await call.Node.Zones.LoadAsync(
            call.Origin,
            call.Context.Request.Body,
            upload => call.Complete(load, $"load {mode}{standby} {upload.Sha256}{(holds ? " hold" : "")}"),
            call.Aborted);
        if (report is { Failure: null, HeldId: null, Serving: { } zone }
            && ExchangeSettings.WarningAbout(zone, policy.AllowTransfer.Count > 0) is { } warning)
        {
            report.Diagnostics.Warning(new SourceLine(load.Path, 0), warning);
        }

        await call.AnswerSerialAsync(report);
    }

    private static async Task ChangeAsync(Call call)
    {
        var served = call.Replicas.Catalog[call.Origin];
        using var memory = new ChangeReservation();
        var (document, octets) = await memory.ReadAsync<ChangeDocument>(
            call, """{"delete": [...], "add": [...]}, with records as master-file lines""");
        var lines = (document.Delete ?? []).Concat(document.Add ?? []).Count(line => line is { Length: > 0 });
        memory.Grow(ChangeMemory.Estimate(served, lines, octets));

        var errors = new List<string>();
        var changes =
            new Changeset(
                Parse(document.Delete, "delete", call.Origin, errors), Parse(document.Add, "add", call.Origin, errors));
        if (errors.Count > 0)
            throw Call.Faulty(Status400BadRequest, errors);
        if (!changes.Records.Any())
            throw new ProblemException(Status400BadRequest, "The change has no records. Give delete, add, or both.");

        // Names that were written without a long call.Origin are now longer than their text.
        memory.Grow(ChangeMemory.Estimate(served, lines, changes.Records.Sum(record => (long)record.View.WireLength)));

        var expected = document.ExpectedSerial is { } serial ? new Serial(serial) : call.IfMatch;
        var content = $"change {expected} {changes.Deleted.Count} {string.Join('\n', changes.Records)}";
        var change = call.Complete(
            new ChangeZone(call.Origin, changes) { ExpectedSerial = expected }, content, document.IdempotencyKey);
        await call.AnswerSerialAsync(await call.Node.Zones.ChangeAsync(change, call.Aborted));
    }

    private static async Task RemoveAsync(Call call)
    {
        var purges = call.Parameter("purge", Values.Switch, false);
        var remove = call.Complete(new RemoveZone(call.Origin) { Purges = purges }, purges ? "purge" : "remove");
        var report = Call.Require(await call.Node.Zones.RunAsync(remove, call.Aborted));
        if (call.Context.RequestServices.GetRequiredService<ZoneRoster>().PathOf(call.Origin) is { } path)
        {
            report.Diagnostics.Warning(new SourceLine(path, 0), "The file or its folder is on this node's command "
                + "line, so the next start or reload can bring the zone back from it. Take the file off the command "
                + "line, or out of the folder, if the zone is to stay removed.");
        }

        var keptUntil = call.Replicas[call.Origin] is { } removed ? Removals.KeptUntil(removed.State) : null;
        await call.AnswerAsync(
            new RemovalDocument(report.Serial!.Value.Value, keptUntil, Call.Lines(report, Severity.Warning)));
    }

    private static Task RefreshAsync(Call call) => call.RunAsync(new RefreshZone(call.Origin), "refresh");

    public static List<ResourceRecord> Parse(
        IReadOnlyList<string?>? lines, string list, Name origin, List<string> errors)
    {
        List<ResourceRecord> records = [];
        foreach (var (index, line) in (lines ?? []).Index().TakeWhile(_ => errors.Count < Diagnostics.Cap))
        {
            try
            {
                records.Add(ResourceRecord.Parse(line ?? "", origin, ChangeZone.NoTtl));
            }
            catch (FormatException error)
            {
                errors.Add($"{list}[{index}]: {error.Message}");
            }
        }

        return records;
    }
}
