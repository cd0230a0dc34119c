using System.Globalization;
using Epsilon.Core.Access;
using Epsilon.Core.Audit;
using Epsilon.Dns;
using Epsilon.Replication.Audit;
using Epsilon.Settings;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>Gives the audit trail in pages. A token with zones sees only the entries of those.</summary>
internal static class AuditRoute
{
    public const int LongestPage = 1000;

    private const string Moment = "A time, a date, or a duration before now such as 2h.";

    public static void Map(Routes routes) => routes.Add(
        "GET",
        "audit",
        ListAsync,
        new("listAudit", "Who did or tried what, the latest first")
        {
            Parameters =
            [
                new("zone", "Only the entries of this zone."),
                new("name", "Only the changes that touched this absolute name, or may have."),
                new("identity", "Only those of this proven identity, such as `token registry` or `key partner.`."),
                new("outcome", "Only those with this outcome.")
                {
                    Choices = [.. Enum.GetValues<AuditOutcome>().Select(AuditEntryDocument.TextOf)],
                },
                new("since", $"Only those from then on. {Moment}"),
                new("until", $"Only those before then. {Moment}"),
                Parameter.Number("limit", $"At most this many. The default is 100, and a page ends at {LongestPage}."),
                Parameter.After,
            ],
            Answer = Body.Json<AuditList>(),
            Failures = [],
            Role = Role.Read,
        });

    public static AuditOutcome OutcomeOf(string text) =>
        Values.OneOf(text, Enum.GetValues<AuditOutcome>(), AuditEntryDocument.TextOf);

    /// <summary>A duration counts back from now, since the trail has no future.</summary>
    public static DateTimeOffset MomentOf(string text)
    {
        var now = TimeProvider.System.GetUtcNow();
        return text is [.., >= 'a' and <= 'z'] ? now - Values.Duration(text) : Values.TimeFrom(now, text);
    }

    /// <summary>An identity that is written otherwise than the trail has it would match nothing.</summary>
    public static string IdentityOf(string text) => AuditText.Clean(text, 1000).Split(' ', 2) switch
    {
        ["key", var name] => $"key {AuditEntry.TextOf(Values.KeyName(name))}",
        (["token" or "primary", _] or ["command", "line"] or ["epsilon"]) and var words => string.Join(' ', words),
        _ => throw new FormatException(
            "An identity is 'token NAME', 'key NAME', 'primary ADDR:PORT', 'command line' or 'epsilon'."),
    };

    private static async Task ListAsync(Call call)
    {
        var (caller, zone) = (call.Caller, call.Parameter<Name?>("zone", text => Values.Origin(text), null));
        if (zone is { } asked && !caller.Sees(asked))
            throw new ProblemException(Status403Forbidden, $"The token {caller.Name} is not for the zone {asked}");

        var name = call.Parameter<Name?>("name", text => Values.Origin(text), null);
        if (zone is { } origin && name?.IsAtOrBelow(origin) == false)
            throw new ProblemException(Status400BadRequest, $"{name} is not in {origin} Give the whole name.");

        var since = call.Parameter<DateTimeOffset?>("since", text => MomentOf(text), null);
        var end = call.Parameter<DateTimeOffset?>("until", text => MomentOf(text), null);
        if (since >= end)
        {
            throw new ProblemException(Status400BadRequest, "The period is empty: until has to be later than since. "
                + "A date stands for its first moment, so for one day give the next as until.");
        }

        var after = call.Parameter("after", PlaceOf, (long.MaxValue, 0L));
        var until = end is { } moment ? (AuditEntry.Microseconds(moment), 0L) : after;
        var query = new AuditQuery(Math.Min(call.Limit(absent: 100), LongestPage))
        {
            Zones = zone is { } only ? [only] : caller.HasAllZones ? null : caller.Zones,
            IsConfined = !caller.HasAllZones,
            Name = name,
            Identity = call.Parameter<string?>("identity", IdentityOf, null),
            Outcome = call.Parameter<AuditOutcome?>("outcome", text => OutcomeOf(text), null),
            Since = since,
            Before = until.CompareTo(after) < 0 ? until : after,
        };
        var (entries, next) = await call.Node.Audit.ReadAsync(query, call.Aborted);
        var shown = entries.ConvertAll(entry => Show(entry, caller));
        await call.AnswerAsync(new AuditList(shown, next is var (at, tag) ? $"{at}-{tag}" : null));
    }

    /// <summary>An error that was meant for another token can name zones which this one may not see.</summary>
    private static AuditEntryDocument Show(AuditEntry entry, Caller caller) =>
        !caller.HasAllZones && entry is { Via: Via.Api, Outcome: not AuditOutcome.Done }
        && entry.Identity != caller.Identity
            ? AuditEntryDocument.Of(entry) with { Detail = null }
            : AuditEntryDocument.Of(entry);

    private static (long At, long Tag) PlaceOf(string text) => text.Split('-') is [var first, var second]
        && long.TryParse(first, NumberStyles.None, CultureInfo.InvariantCulture, out var at)
        && long.TryParse(second, NumberStyles.None, CultureInfo.InvariantCulture, out var tag)
            ? (at, tag)
            : throw new FormatException("Give the next of the page before, as it came.");
}
