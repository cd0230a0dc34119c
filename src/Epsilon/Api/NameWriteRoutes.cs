using Epsilon.Core.Access;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Zones;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>The routes that replace and delete names. One that finds nothing to do makes no version.</summary>
internal static class NameWriteRoutes
{
    private static readonly int[] Failures = [404, 409, 412, 413, 422, 507];

    public static void Map(Routes routes)
    {
        Parameter[] ofOne = [.. NameReadRoutes.Selecting, Parameter.Force, Parameter.IdempotencyKey, Parameter.Author];
        routes.Add("PUT", NameReadRoutes.OneName, PutAsync, new("setName", "Replace the records of a name")
        {
            Parameters = ofOne,
            Request = Body.Json<ReplacementDocument>(),
            Answer = Body.Json<NameOutcomeDocument>(),
            Failures = Failures,
            Role = Role.Change,
        });
        routes.Add("DELETE", NameReadRoutes.OneName, DeleteAsync, new("deleteName", "Delete the records of a name")
        {
            Parameters = ofOne,
            Answer = Body.Json<NameOutcomeDocument>(),
            Failures = Failures,
            Role = Role.Change,
        });
        routes.Add("POST", NameReadRoutes.Names, BatchAsync, new("editNames", "Replace and delete names at once")
        {
            Description = "Each edit has either records or delete, and may have preconditions of its own.",
            Parameters = [Parameter.Force, .. Parameter.OfWrites],
            Request = Body.Json<BatchDocument>(),
            Answer = Body.Json<BatchOutcomeDocument>(),
            Failures = Failures,
            Role = Role.Change,
        });
    }

    private static async Task PutAsync(Call call)
    {
        using var memory = new ChangeReservation();
        var (body, octets) = await memory.ReadAsync<ReplacementDocument>(
            call, """{"records": [...]}, with records as master-file lines""");
        await EditOneAsync(call, NameRequests.DocumentOf(call) with { Records = body.Records }, memory, octets);
    }

    private static async Task DeleteAsync(Call call)
    {
        using var memory = new ChangeReservation();
        await EditOneAsync(call, NameRequests.DocumentOf(call) with { Delete = true }, memory, octets: 0);
    }

    private static async Task EditOneAsync(Call call, NameEditDocument document, ChangeReservation memory, long octets)
    {
        var edits = Prepare(call, [document], _ => "", memory, octets);
        var outcome = await RunAsync(call, edits, expected: null);
        await call.AnswerAsync(
            new NameOutcomeDocument(outcome.Serial, outcome.Changed, outcome.Names[0].Etag, outcome.Warnings));
    }

    private static async Task BatchAsync(Call call)
    {
        using var memory = new ChangeReservation();
        var (body, octets) = await memory.ReadAsync<BatchDocument>(
            call, """{"names": [{"name": ..., "records": [...]}, {"name": ..., "delete": true}, ...]}""");
        if (body.Names is not { Count: > 0 } documents)
            throw new ProblemException(Status400BadRequest, "The batch has no names. Give at least one.");

        var edits = Prepare(call, documents, index => $"names[{index}]: ", memory, octets);
        await call.AnswerAsync(await RunAsync(call, edits, call.IfMatch));
    }

    /// <summary>Reserves memory for the records that come, and for those that go, which no body lists.</summary>
    private static List<NameEdit> Prepare(
        Call call,
        IReadOnlyList<NameEditDocument?> documents,
        Func<int, string> where,
        ChangeReservation memory,
        long sent)
    {
        var served = call.Replicas.Catalog[call.Origin];
        var count = documents.Sum(document => 1L + (document?.Records?.Count ?? 0));
        memory.Grow(ChangeMemory.Estimate(served, count, sent));

        var (edits, octets) = (NameRequests.EditsOf(documents, call.Origin, where), 0L);
        foreach (var edit in edits)
        {
            var held = served is null ? [] : edit.Selection.Read(served.Data);
            count += held.Count;
            octets += held.Concat(edit.Records).Sum(record => (long)record.View.WireLength);
            memory.Grow(ChangeMemory.Estimate(served, count, octets));
        }

        return edits;
    }

    private static async Task<BatchOutcomeDocument> RunAsync(Call call, List<NameEdit> edits, Serial? expected)
    {
        call.Node.PolicyEditor.RequireUpgradedMembers();
        var command = call.Complete(
            new EditNames(call.Origin, edits) { ExpectedSerial = expected },
            $"names {expected} {string.Join('\n', edits)}");
        var before = call.Replicas.Catalog[call.Origin]?.Data;
        var report = Call.Require(await call.Node.Zones.EditAsync(command, call.Aborted));
        var zone = call.Replicas.Catalog[call.Origin]?.Data;
        return new(
            report.Serial!.Value.Value,
            report.IsCommitted == true,
            edits.ConvertAll(edit =>
                new EditedNameDocument($"{edit.Selection.Owner}", zone is null ? null : edit.TagIfAppliedIn(zone))),
            WarningsOf(report, edits, before));
    }

    /// <summary>
    /// A lost DS is found here, from the replica. The zone gives a change with a warning a version of its own, and a
    /// registry takes DS records out in this way all day.
    /// </summary>
    private static List<string>? WarningsOf(ZoneReport report, List<NameEdit> edits, ZoneVersion? before)
    {
        var lines = Call.Lines(report, Severity.Warning);
        if (before is null || report.IsCommitted != true)
            return lines;

        foreach (var cut in edits.SelectMany(edit => edit.MadeInsecureIn(before)).Take(Diagnostics.Cap))
        {
            var message = $"{cut} has lost its DS records, so the delegation is now insecure. To replace only its name "
                + "servers, give the type NS (--type NS).";
            (lines ??= []).Add($"{new Diagnostic(Severity.Warning, ChangeDecisions.Source, message)}");
        }

        return lines;
    }
}
