using Epsilon.Access;
using Epsilon.Core.Access;
using Epsilon.Core.Audit;
using Epsilon.Dns;
using Epsilon.Replication.Audit;
using Epsilon.Serving;
using Epsilon.Settings;
using Microsoft.AspNetCore.Http;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>
/// Records the requests that no commit has recorded: refusals, failures, exports, and writes that changed no zone or
/// policy. It stands outside authentication, and a route needs to do nothing for it.
/// </summary>
internal sealed class AuditMiddleware(CoreService core)
{
    /// <summary>An export waits so long for its entry to be stored, and then goes ahead without that.</summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(1);

    /// <summary>The request's entry. Ask for it only once the request has been routed and authenticated.</summary>
    public static PendingEntry EntryOf(HttpContext context)
    {
        if (context.Features.Get<PendingEntry>() is { } known)
            return known;

        var (operation, caller) = (OperationOf(context), CallerOf(context));
        var entry = new AuditEntry
        {
            Identity = caller?.Identity ?? "",
            Author = ClientText.AuthorOf(context),
            Address = $"{context.Connection.RemoteIpAddress}",
            Via = Via.Api,
            Action = operation?.Id ?? "unknownRoute",
        };
        if (caller is not null && operation is not null)
            entry.Detail = ParametersOf(context, operation);

        var pending = new PendingEntry(entry);
        context.Features.Set(pending);
        return pending;
    }

    public async Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        if (!ApiMiddleware.Covers(context))
        {
            await next(context);
            return;
        }

        // An export is recorded before its first octet leaves, so that neither a kill nor the client can hide it.
        var isRecorded = false;
        context.Response.OnStarting(() => RecordOnceAsync(context.Response.StatusCode));
        try
        {
            await next(context);
        }
        catch
        {
            await RecordOnceAsync(status: null);
            throw;
        }

        // The response to a client that has left never starts.
        await RecordOnceAsync(context.Response.StatusCode);

        Task RecordOnceAsync(int? status) =>
            Interlocked.Exchange(ref isRecorded, true) ? Task.CompletedTask : RecordAsync(context, status);
    }

    private static Operation? OperationOf(HttpContext context) =>
        context.GetEndpoint()?.Metadata.GetMetadata<Operation>();

    private static Caller? CallerOf(HttpContext context) =>
        context.Features.Get<Caller>() ?? context.Features.Get<RefusedToken>()?.Caller;

    /// <summary>Only those that the route declares, since any other may be a token in the wrong place.</summary>
    private static string ParametersOf(HttpContext context, Operation operation)
    {
        var inPath = context.Request.RouteValues.Where(part => part.Key != "origin")
            .Select(part => $"{part.Key}={Uri.UnescapeDataString($"{part.Value}")}");
        var inQuery = operation.Parameters.Where(known => context.Request.Query.ContainsKey(known.Name))
            .Select(known => $"{known.Name}={context.Request.Query[known.Name]}");
        return ClientText.Quote(context, string.Join(' ', inPath.Concat(inQuery)));
    }

    /// <param name="status">Null if the request ended without an answer.</param>
    private async Task RecordAsync(HttpContext context, int? status)
    {
        var operation = OperationOf(context);
        var isRead = HttpMethods.IsGet(context.Request.Method) && operation is { Answer.Document: not null };
        if (isRead && status is not (>= 400 and < 500 and not Status404NotFound))
            return;

        var pending = EntryOf(context);
        var isKnown = pending.Entry.Identity.Length > 0;
        var outcome = status < 400 ? AuditOutcome.Done
            : status < 500 || !isKnown ? AuditOutcome.Refused
            : AuditOutcome.Failed;
        if (outcome == AuditOutcome.Done && pending.IsCommitted == true)
            return;

        var problem = context.Features.Get<Problem>()?.Detail ?? "";
        var reason = outcome == AuditOutcome.Done ? null
            : status is null ? "The client left, or the answer broke off. A write may still have been applied."
            : $"{status} {ClientText.Quote(context, problem)}".TrimEnd();
        pending.Entry.Zone = ZoneOf(context, isKnown) is { } zone ? AuditEntry.TextOf(zone) : "";
        pending.Finish(core.State.Audit, outcome, reason);
        if (outcome == AuditOutcome.Done && pending.IsCommitted is null)
            await core.State.Audit.FlushAsync(LongestWait);
    }

    /// <summary>The name of a zone that is not here is the client's text, and only a known client's is kept.</summary>
    private Name? ZoneOf(HttpContext context, bool isKnown)
    {
        try
        {
            if (context.Request.RouteValues["origin"] is not string part)
                return null;

            var text = Uri.UnescapeDataString(part);
            var zone = Values.Origin(text);
            return core.State.Replicas[zone] is not null || (isKnown && ClientText.Quote(context, text) == text)
                ? zone
                : default(Name?);
        }
        catch (FormatException)
        {
            return null;
        }
    }
}
