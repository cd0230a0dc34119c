using Akka.Actor;
using Epsilon.Dnssec;
using Epsilon.Keys;
using Epsilon.Replication;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>Does whatever a stored zone needs: brings it into service, renews its signatures, and folds its overlay.</summary>
internal static class Upkeep
{
    /// <summary>RRsets to a changeset, which keeps one event well within one message.</summary>
    private const int RenewalSize = 100;

    public static void Run(Ledger ledger)
    {
        if (ledger.State.Base is null)
            return;
        if (ledger.Serving?.Number != ledger.State.Version)
            Open(ledger);
        if (ledger.NextDue <= ledger.Services.Time.GetUtcNow())
            Renew(ledger);
    }

    public static void Schedule(Ledger ledger) => ledger.NextDue = ledger.State.Mode!.Value.UsesKeys()
        ? Renewals.Next(ledger.Data!, ledger.Services.Settings.Policy, ledger.Services.Time.GetUtcNow())
        : null;

    private static void Open(Ledger ledger)
    {
        ledger.Services.Replica.Tell(new ExpectZone(ledger.Origin), ActorRefs.NoSender);

        // If this fails, it is due again.
        var now = ledger.Services.Time.GetUtcNow();
        ledger.NextDue = now;
        if (ledger.Data is null)
            ledger.Restore();
        if (ledger.State.Mode!.Value.UsesKeys())
            ledger.Services.Signers.Prove(ledger.State.Keys!, ledger.Workspace.Cancellation);

        // After a long stop some signatures have expired, and no answer is better than a bogus one.
        Schedule(ledger);
        if (FirstExpiry(ledger) <= now)
            Renew(ledger);
        ledger.Publish();
        ledger.Services.Observer.Serving(ledger.Serving!, isFromStorage: true);
    }

    private static DateTimeOffset? FirstExpiry(Ledger ledger) => ledger.NextDue + ledger.Services.Settings.Policy.RenewBefore;

    private static void Renew(Ledger ledger)
    {
        var due = Renewals.Due(ledger.Data!, ledger.Services.Settings.Policy, ledger.Services.Time.GetUtcNow());
        try
        {
            foreach (var rrsets in due.Chunk(RenewalSize))
            {
                var changes = ledger.Signer.Renew(ledger.Data!, rrsets, ledger.Workspace.Cancellation);
                ledger.CommitChanges(changes);
                if (ledger.Serving is not null)
                    ledger.Publish(changes);
                FoldIfLarge(ledger);
            }
        }
        catch (Exception error) when (error is KeyStoreException or FaultySignatureException)
        {
            throw new RefusalException($"Signatures were not renewed, and the first expires at {FirstExpiry(ledger):u}. {error.Message}");
        }

        Schedule(ledger);
    }

    /// <summary>The overlay is on the heap, and is replayed at every start. Folding it costs as much as the zone.</summary>
    private static void FoldIfLarge(Ledger ledger)
    {
        var (zone, state) = (ledger.Data!, ledger.State);
        if (zone.Edits < Math.Clamp(zone.Names / 16, 256, 100_000))
            return;
        ledger.CommitSnapshot(
            path => zone.Fold(path, ledger.Workspace.Cancellation), state.Version, state.Mode!.Value, state.Base!.ToSources());
        if (ledger.Serving is not null)
            ledger.Publish();
    }
}
