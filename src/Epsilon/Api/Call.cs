using System.Text.Json;
using Epsilon.Access;
using Epsilon.Answering;
using Epsilon.Core;
using Epsilon.Core.Access;
using Epsilon.Core.Audit;
using Epsilon.Core.Policy;
using Epsilon.Core.Replicas;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Serving;
using Epsilon.Settings;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>
/// One request to the API: what it says, the node that it came to, and how a report becomes its answer.
/// </summary>
internal sealed class Call(HttpContext context)
{
    private const int LargestDocument = 16 << 20;

    private Name? _origin;
    private readonly CoreService _core =
        context.RequestServices.GetRequiredService<CoreService>() is { Node: not null } core
        ? core
        : throw new ProblemException(Status503ServiceUnavailable, "The node is starting.");

    public HttpContext Context => context;

    public ServeSettings Settings => context.RequestServices.GetRequiredService<ServeSettings>();

    public ILogger Log => context.RequestServices.GetRequiredService<ILogger>();

    public CoreNode Node => _core.Node!;

    public ZoneReplicas Replicas => _core.State.Replicas;

    public PolicySet Policies => _core.State.Policies.Current;

    /// <summary>That of the zone which the route is about.</summary>
    public Name Origin => _origin ??= NameInPath("origin");

    public bool HasZone => Replicas.Catalog[Origin] is not null;

    /// <summary>The version in service on this node.</summary>
    public ServedZone Zone => Replicas.Catalog[Origin] ?? throw NoSuchZone();

    public CancellationToken Aborted => context.RequestAborted;

    public Serial? IfMatch => Read("If-Match", context.Request.Headers.IfMatch, Values.Serial, null) is { } serial
        ? new Serial(serial)
        : null;

    public Caller Caller => context.Features.GetRequiredFeature<Caller>();

    /// <summary>The name is the client's own word.</summary>
    public string Author => Authors.Of(Audit.Entry.Author, context.Connection.RemoteIpAddress);

    public PendingEntry Audit => AuditMiddleware.EntryOf(context);

    public static ProblemException Faulty(int status, List<string> errors) =>
        new(status, $"Nothing was changed. {errors[0]}", errors);

    public static T Read<T>(string name, string? text, Func<string, T> parse, T absent)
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

    /// <summary>Returns a report that has no failure, and turns any other into a problem.</summary>
    public static ZoneReport Require(ZoneReport report) =>
        report.Failure is null ? report : throw ProblemOf(report);

    public static ProblemException ProblemOf(ZoneReport report) => report.Trouble switch
    {
        Trouble.Refused when Lines(report, Severity.Error) is { } errors =>
            Faulty(Status422UnprocessableEntity, errors),
        Trouble.Refused => new ProblemException(Status422UnprocessableEntity, report.Failure!),
        Trouble.Conflict => new ProblemException(Status409Conflict, report.Failure!),
        Trouble.PreconditionFailed => new ProblemException(Status412PreconditionFailed, report.Failure!),
        Trouble.Forbidden => new ProblemException(Status403Forbidden, report.Failure!),
        Trouble.NoSuchZone => new ProblemException(Status404NotFound, report.Failure!),
        Trouble.Unavailable when report.LacksRoom =>
            new ProblemException(Status507InsufficientStorage, report.Failure!),
        Trouble.Unavailable => new ProblemException(Status503ServiceUnavailable, report.Failure!),
        _ => new ProblemException(Status503ServiceUnavailable, $"{report.Failure} The request may have been applied. "
            + "Send it again with the same idempotency key."),
    };

    public T Parameter<T>(string name, Func<string, T> parse, T absent) =>
        Read(name, context.Request.Query[name], parse, absent);

    public Serial? SerialParameter(string name) =>
        Parameter(name, Values.Serial, null) is { } serial ? new(serial) : null;

    public Name NameInPath(string part) => NameInPath(context, part);

    public static Name NameInPath(HttpContext context, string part) =>
        Read(
            $"The {part} is not a name",
            Uri.UnescapeDataString($"{context.Request.RouteValues[part]}"),
            Values.Origin,
            default);

    public int Limit(int absent) => Parameter("limit", Values.Number(1, 100_000), absent);

    /// <summary>The names that limit and after ask for, in canonical order, and where the next page begins.</summary>
    public (List<Name> Page, string? Next) PageOf(IEnumerable<Name> names)
    {
        var (limit, after) =
            (Limit(absent: int.MaxValue - 1), Parameter<Name?>("after", text => Values.Origin(text), null));
        var page =
            names.Where(name => after is not { } last || name.CompareTo(last) > 0).Order().Take(limit + 1).ToList();
        return page.Count > limit ? (page[..limit], $"{page[limit - 1]}") : (page, null);
    }

    public ProblemException NoSuchZone()
    {
        RequireCurrent();
        var health = Node.ReadHealth();
        var reason = health.Has(Origin) || health.IsRemoved(Origin) ? $" {health.Of(Origin).Reason}" : "";
        return new(Status404NotFound, $"There is no zone {Origin}{reason}");
    }

    /// <summary>A node that has yet to read the journal cannot say that a zone is not there.</summary>
    public void RequireCurrent()
    {
        var zone = this.UnreadableZones().FirstOrDefault();
        if (Replicas.IsCurrent && zone is null)
            return;
        throw new ProblemException(Status503ServiceUnavailable, zone is not null
            ? $"The node cannot read the zone {zone}"
            : "The node is starting, or cannot read all of its database.");
    }

    public void AllowBody(long octets) =>
        context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = octets;

    /// <param name="form">What the body should look like, for the error.</param>
    public async Task<T> ReadAsync<T>(string form)
    {
        AllowBody(LargestDocument);
        var body = context.Request.BodyReader;
        if (await JsonFaults.OfStartAsync(body) is { } fault)
            throw new ProblemException(Status400BadRequest, $"The body must be {form}. {fault}");
        try
        {
            return await JsonSerializer.DeserializeAsync<T>(body.AsStream(leaveOpen: true), Documents.Options)
                ?? throw new ProblemException(Status400BadRequest, $"The body must be {form}.");
        }
        catch (JsonException error)
        {
            throw new ProblemException(Status400BadRequest, $"The body must be {form}. {JsonFaults.Of(error)}");
        }
    }

    /// <summary>
    /// Gives a command what any request may say. Without an idempotency key from the client it gets one, so that this
    /// node can repeat it across a failover.
    /// </summary>
    /// <param name="content">Stands for what is asked, which a repetition must not change.</param>
    public T Complete<T>(T command, string content, string? key = null) where T : ZoneCommand => command with
    {
        Author = Author,
        Identity = Caller.Identity,
        Audit = Audit,
        MustKeepTrust = MustKeepTrust(command),
        Force = IsForced(),
        ExpectedSerial = command.ExpectedSerial ?? (command is EditNames ? null : IfMatch),
        Request = Request.For(
            (key ?? context.Request.Headers[Documents.IdempotencyKey]) is string { Length: > 0 } given
                ? given
                : $"{Guid.NewGuid()}",
            content),
    };

    /// <summary>Has the zone carry out a command, and answers with its serial afterwards.</summary>
    /// <inheritdoc cref="Complete"/>
    public async Task RunAsync(ZoneCommand command, string content) =>
        await AnswerSerialAsync(await Node.Zones.RunAsync(Complete(command, content), Aborted));

    public Task AnswerAsync<T>(T document) => context.Response.WriteAsJsonAsync(document, Documents.Options);

    public Task AnswerSerialAsync(ZoneReport report) => AnswerAsync(
        new SerialDocument(Require(report).Serial?.Value ?? 0, Lines(report, Severity.Warning))
        {
            HeldId = report.HeldId,
        });

    /// <summary>A node of release 0.1.0 would drop the flag, and carry out whatever the command asks.</summary>
    private bool MustKeepTrust(ZoneCommand command)
    {
        if (Caller.Role < Role.Admin && command is not ListKeys)
            Node.PolicyEditor.RequireUpgradedMembers();
        return Caller.Role < Role.Admin;
    }

    private bool IsForced()
    {
        var isForced = Parameter("force", Values.Switch, false);
        return isForced && Caller.Role < Role.Admin
            ? throw new ProblemException(Status403Forbidden, AccessRule.LacksRole(Caller, Role.Admin, "To force it"))
            : isForced;
    }

    public static List<string>? Lines(ZoneReport report, Severity severity) =>
        report.Diagnostics.Kept.Where(found => found.Severity == severity).Select(found => $"{found}").ToList()
            is [_, ..] lines ? lines : null;
}
