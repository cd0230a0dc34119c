using System.Text.Json;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Output;
using Epsilon.Settings;
using Epsilon.Zones;
using Microsoft.AspNetCore.Http;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>The routes that read a zone's records, as they are or as they were.</summary>
internal sealed class HistoryRoutes(Call call, ZoneRecords records, ZoneReads current)
{
    private const int LinesAtOnce = 1000;

    public static async Task WriteAsync(Call call, ZoneVersion zone, string head = "")
    {
        call.Context.Response.ContentType = "text/dns";
        await call.Context.Response.WriteAsync(head, call.Aborted);
        foreach (var lines in MasterFileOutput.SoaFirst(zone).Chunk(LinesAtOnce))
            await call.Context.Response.WriteAsync(string.Concat(lines.Select(record => $"{record}\n")), call.Aborted);
    }

    public async Task ListAsync(Name origin)
    {
        call.AllowParameters("limit");
        var versions = await records.HistoryAsync(origin, call.Parameter("limit", Values.Number(1, 100_000), 50))
            ?? throw current.NoSuchZone(origin);
        await call.AnswerAsync(new VersionList([.. versions.Select(version => new VersionDocument(
            version.Serial.Value,
            version.Number,
            version.At,
            version.Author,
            version.Action,
            version.Deleted,
            version.Added))]));
    }

    public async Task ExportAsync(Name origin)
    {
        call.AllowParameters("serial");
        await WriteAsync(call, await OpenAsync(origin, call.SerialParameter("serial")));
    }

    /// <summary>In the form of a change, and without what a signer makes.</summary>
    public async Task CompareAsync(Name origin)
    {
        call.AllowParameters("from", "to");
        var from = call.SerialParameter("from")
            ?? throw new ProblemException(Status400BadRequest, "Give a serial as from.");
        var (before, after) = (await OpenAsync(origin, from), await OpenAsync(origin, call.SerialParameter("to")));
        IEnumerable<string> Lacking(ZoneVersion zone, ZoneVersion other) =>
            ZoneDifference.Lacking(zone, other, withSignatures: false).Select(record => $"{record}");

        call.Context.Response.ContentType = "application/json";
        var document = new DifferenceDocument(Lacking(before, after), Lacking(after, before));
        await JsonSerializer.SerializeAsync(call.Context.Response.Body, document, Documents.Options, call.Aborted);
    }

    private async Task<ZoneVersion> OpenAsync(Name origin, Serial? serial) => serial is not { } wanted
        ? current.Find(origin).Data
        : await records.OpenAsync(origin, wanted) ?? throw new ProblemException(
            Status404NotFound,
            $"No version of {origin} with serial {wanted} is kept. `epsilon zone history` lists those that are.");
}
