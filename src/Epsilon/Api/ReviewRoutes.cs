using Epsilon.Core.Access;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dnssec;
using Epsilon.Settings;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>A version that is signed and checked, and is not served until it is published.</summary>
/// <param name="Id">Publishing and discarding can name it. The version that replaces it has another.</param>
/// <param name="Author">From a client, the name that it claims and its address.</param>
/// <param name="Identity">The token that held it. Null if it came from a file or a primary.</param>
/// <param name="Action">How it came, as in the history.</param>
/// <param name="BaseSerial">The zone's serial when it was held. Null if the zone had no version.</param>
internal sealed record HeldDocument(
    string Id,
    uint Serial,
    DateTimeOffset At,
    string Author,
    string? Identity,
    string Action,
    uint? BaseSerial,
    string Signing,
    long Names)
{
    public static HeldDocument? Of(HeldVersion? held) => held is null ? null : new(
        held.Id,
        held.Serial.Value,
        held.At,
        held.Content.Note.Author,
        held.Content.Note.Identity is [_, ..] identity ? identity : null,
        held.Content.Note.Action,
        held.HasBaseSerial ? held.BaseSerial : null,
        ((SigningMode)held.Content.Mode).ToText(),
        held.Names);
}

/// <summary>
/// The routes that end a hold. They take an admin, or the token that loads a zone could pass its own review.
/// </summary>
internal static class ReviewRoutes
{
    public static readonly Parameter Held = Parameter.Switch("held", "The version that is held for review.");

    private static readonly Parameter Id = new("id", "Refuse unless the held version has this id.");

    public static void Map(Routes routes)
    {
        routes.Add("POST", $"{ApiRoutes.Zone}/publish", PublishAsync, new("publishZone", "Serve the held version")
        {
            Description = "Without merge or force, it is refused if records have changed since the hold.",
            Parameters =
            [
                Id,
                Parameter.Switch("merge", "Keep the changes that were made since the hold."),
                Parameter.Switch("force", "Pass the gate, and without merge undo the changes since the hold."),
                .. Parameter.OfWrites,
            ],
            Failures = [404, 409, 422, 507],
            Role = Role.Admin,
        });
        routes.Add("DELETE", $"{ApiRoutes.Zone}/held", DiscardAsync, new("discardHeld", "Drop the held version")
        {
            Parameters = [Id, .. Parameter.OfWrites],
            Failures = [404, 409],
            Role = Role.Admin,
        });
    }

    /// <summary>Null unless the request has <see cref="Held"/>.</summary>
    /// <param name="insteadOf">The parameter that would name another version.</param>
    public static HeldVersion? FindIfAsked(Call call, string insteadOf)
    {
        if (!call.Parameter(Held.Name, Values.Switch, false))
            return null;
        if (call.SerialParameter(insteadOf) is not null)
            throw new ProblemException(Status400BadRequest, $"Give either held or {insteadOf}.");
        if (call.Replicas.Held[call.Origin] is { } held)
            return held;

        call.RequireCurrent();
        throw new ProblemException(
            Status404NotFound, HeldCommand.NoneIn(call.Origin, call.Replicas.Held.LastOf(call.Origin)));
    }

    private static Task PublishAsync(Call call)
    {
        var (id, merges) = (IdOf(call), call.Parameter("merge", Values.Switch, false));
        var publish = KeyRoutes.IfUpgraded(call, new PublishHeld(call.Origin, id) { Merges = merges });
        return call.RunAsync(publish, $"publish {id} {merges}");
    }

    private static Task DiscardAsync(Call call) =>
        call.RunAsync(KeyRoutes.IfUpgraded(call, new DiscardHeld(call.Origin, IdOf(call))), $"discard {IdOf(call)}");

    private static string? IdOf(Call call) => call.Parameter<string?>(Id.Name, Values.Token, null);
}
