using Akka.Actor;
using Epsilon.Answering;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Replication;

/// <summary>
/// The only writer of a catalog. It checks each version, has it stored and swaps it in whole, or keeps the last good
/// one (RFC 4035 3.1.5).
/// </summary>
public sealed class ReplicaActor : ReceiveActor
{
    private readonly ZoneCatalog _catalog;

    public ReplicaActor(ZoneCatalog catalog)
    {
        _catalog = catalog;
        Receive<ExpectZone>(expect => catalog.Expect(expect.Origin));
        Receive<WithdrawZone>(withdrawal =>
        {
            catalog.Withdraw(withdrawal.Origin, withdrawal.IsStillOurs);
            Sender.Tell(new VersionAccepted());
        });
        Receive<OfferVersion>(Consider);
    }

    public static Props Props(ZoneCatalog catalog) => Akka.Actor.Props.Create(() => new ReplicaActor(catalog));

    /// <summary>Whoever offers a version waits for the verdict without a deadline.</summary>
    protected override void PreRestart(Exception reason, object message)
    {
        if (message is OfferVersion)
            Sender.Tell(new VersionRejected($"It could not be checked: {reason.Message}"));
        base.PreRestart(reason, message);
    }

    private void Consider(OfferVersion offer)
    {
        if (FaultOf(offer, _catalog[offer.Zone.Origin]) is { } fault)
        {
            Sender.Tell(new VersionRejected(fault));
            return;
        }

        try
        {
            offer.Store?.Invoke();
            _catalog.Put(offer.Zone, offer.Steps);
            Sender.Tell(new VersionAccepted());
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            Sender.Tell(new VersionRejected($"It could not be stored: {error.Message}"));
        }
    }

    private static string? FaultOf(OfferVersion offer, ServedZone? held)
    {
        var zone = offer.Zone;
        if (zone.Number < held?.Number)
            return $"Version {zone.Number} of {zone.Origin} is older than version {held.Number}, which is in service.";
        if (zone.Mode.UsesKeys() && zone.Keys is null)
            return $"Version {zone.Number} of {zone.Origin} is signed, but came without its public keys.";
        if (offer.Scrutiny is not { } scrutiny)
            return null;

        // The zone's actor has made or verified the digest, and a pass for each change would hold up every other zone.
        var ofChanges = scrutiny with { TrustsDigest = zone.Mode != SigningMode.Presigned };
        var findings = offer.Changes is { } changes && zone.Mode == held?.Mode && zone.Number == held.Number + 1
            ? ZoneRules.Check(zone.Data, zone.Mode, changes, ofChanges)
            : ZoneRules.Check(zone.Data, zone.Mode, new Workspace(), scrutiny);
        return findings.FirstError?.Message ?? (zone.Keys is null ? null : Gate.FaultInKeys(zone.Data, zone.Keys));
    }
}
