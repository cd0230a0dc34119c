using System.Text.Json;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Settings;
using Epsilon.Zones;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>The routes that make a version. Each answers 2xx only once that is durable.</summary>
internal sealed class ZoneWrites(HttpContext context, ZoneDesk desk, SigningSettings defaults)
{
    private const int LargestChange = 16 << 20;

    public async Task LoadAsync(Name origin)
    {
        AllowParameters("signing", "standby", "force", "verify");
        AllowBody(null);
        var mode = Parameter("signing", Values.OrAuto(Values.Mode), null);
        Parameter("standby", text => text == "none" ? text : throw new FormatException("Only none is offered."), "");
        var load = new LoadZone(origin, "upload", mode ?? defaults.Mode)
        {
            Algorithm = mode is null || (mode == Dnssec.SigningMode.OptIn) == (defaults.Mode == mode)
                ? defaults.Algorithm
                : null,
            Force = Parameter("force", Values.Switch, false),
            Verifies = Parameter("verify", Values.Verifies, defaults.Verifies),
            ExpectedSerial = IfMatch(),
            IsFromClient = true,
            KeepsMode = mode is null,
        };
        await AnswerAsync(await desk.LoadAsync(
            origin,
            context.Request.Body,
            upload => load with { Request = RequestFor($"load {mode} {upload.Sha256}") },
            context.RequestAborted));
    }

    public async Task ChangeAsync(Name origin)
    {
        AllowParameters();
        AllowBody(LargestChange);
        var (document, errors) = (await ReadChangeAsync(), new List<string>());
        var changes = new Changeset(
            Parse(document.Delete, "delete", origin, errors), Parse(document.Add, "add", origin, errors));
        if (errors.Count > 0)
            throw Faulty(Status400BadRequest, [.. errors.Take(Diagnostics.Cap)]);
        if (!changes.Records.Any())
            throw new ProblemException(Status400BadRequest, "The change has no records. Give delete, add, or both.");

        var expected = document.ExpectedSerial is { } serial ? new Serial(serial) : IfMatch();
        var content = $"change {expected} {changes.Deleted.Count} {string.Join('\n', changes.Records)}";
        var change = new ChangeZone(origin, changes)
        {
            ExpectedSerial = expected,
            Request = RequestFor(content, document.IdempotencyKey),
        };
        await AnswerAsync(await desk.ChangeAsync(change, context.RequestAborted));
    }

    public async Task RemoveAsync(Name origin)
    {
        AllowParameters();
        var remove = new RemoveZone(origin) { Request = RequestFor("remove"), ExpectedSerial = IfMatch() };
        await AnswerAsync(await desk.RunAsync(remove, context.RequestAborted));
    }

    private static List<ResourceRecord> Parse(
        IReadOnlyList<string?>? lines, string list, Name origin, List<string> errors)
    {
        List<ResourceRecord> records = [];
        foreach (var (index, line) in (lines ?? []).Index())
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

    private static ProblemException Faulty(int status, List<string> errors) =>
        new(status, $"Nothing was changed. {errors[0]}", errors);

    private static T Read<T>(string name, string? text, Func<string, T> parse, T absent)
    {
        try
        {
            return text is null ? absent : parse(text);
        }
        catch (FormatException error)
        {
            throw new ProblemException(Status400BadRequest, $"{name}: {error.Message}");
        }
    }

    private Serial? IfMatch() =>
        Read("If-Match", context.Request.Headers.IfMatch, Values.Serial, null) is { } serial ? new(serial) : null;

    private T Parameter<T>(string name, Func<string, T> parse, T absent) =>
        Read(name, context.Request.Query[name], parse, absent);

    private void AllowParameters(params string[] names)
    {
        if (context.Request.Query.Keys.Except(names, StringComparer.OrdinalIgnoreCase).FirstOrDefault() is { } unknown)
            throw new ProblemException(Status400BadRequest, $"This route has no parameter {unknown}.");
    }

    private void AllowBody(long? octets) =>
        context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = octets;

    /// <summary>Without a key from the client it gets one, so that this node can repeat it across a failover.</summary>
    private Request RequestFor(string content, string? key = null) => Request.For(
        (key ?? context.Request.Headers[Documents.IdempotencyKey]) is string { Length: > 0 } given
            ? given
            : $"{Guid.NewGuid()}",
        content);

    private async Task<ChangeDocument> ReadChangeAsync()
    {
        const string Form = """The body must be {"delete": [...], "add": [...]}, with records as master-file lines.""";
        try
        {
            return await JsonSerializer.DeserializeAsync<ChangeDocument>(context.Request.Body, Documents.Options)
                ?? throw new ProblemException(Status400BadRequest, Form);
        }
        catch (JsonException error)
        {
            throw new ProblemException(Status400BadRequest, $"{Form} The fault is at {error.Path}.");
        }
    }

    private Task AnswerAsync(ZoneReport report)
    {
        var found = report.Diagnostics.Kept.ToLookup(diagnostic => diagnostic.Severity, diagnostic => $"{diagnostic}");
        List<string>? Lines(Severity severity) => found.Contains(severity) ? [.. found[severity]] : null;
        if (report.Failure is not { } failure)
        {
            var document = new SerialDocument(report.Serial!.Value.Value, Lines(Severity.Warning));
            return context.Response.WriteAsJsonAsync(document, Documents.Options);
        }

        throw report.Trouble switch
        {
            Trouble.Refused when Lines(Severity.Error) is { } errors => Faulty(Status422UnprocessableEntity, errors),
            Trouble.Refused => new ProblemException(Status422UnprocessableEntity, failure),
            Trouble.Conflict => new ProblemException(Status409Conflict, failure),
            Trouble.NoSuchZone => new ProblemException(Status404NotFound, failure),
            Trouble.Unavailable => new ProblemException(Status503ServiceUnavailable, failure),
            _ => new ProblemException(Status503ServiceUnavailable, $"{failure} The request may have been applied. "
                + "Send it again with the same idempotency key."),
        };
    }
}
