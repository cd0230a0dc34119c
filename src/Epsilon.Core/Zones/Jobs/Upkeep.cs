using Akka.Actor;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;
using Epsilon.Replication;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>Does what a stored zone needs: brings it into service, renews signatures, and folds its overlay.</summary>
internal static class Upkeep
{
    /// <summary>What an event may hold, less room for the SOA.</summary>
    private const int RenewalOctets = 100_000;

    /// <summary>How long before a presigned zone expires its operator is told.</summary>
    private static readonly TimeSpan Notice = TimeSpan.FromDays(3);

    private static readonly TimeSpan FoldPause = TimeSpan.FromMinutes(1);

    public static void Run(Ledger ledger)
    {
        if (ledger.State.Base is null)
        {
            // There is nothing to serve, but a first load may have crashed and left its snapshot behind.
            ledger.Restore();
            if (ledger.State.Removal is not null)
                ledger.Publish();
            return;
        }

        EnsureOpen(ledger);
        if (ledger.IsDue && ledger.State.Mode!.Value.UsesKeys())
            Renew(ledger);
        else if (ledger.IsDue && ledger.NextDue > ledger.Services.Time.GetUtcNow())
            Schedule(ledger);
        FoldIfLarge(ledger);
    }

    public static void EnsureOpen(Ledger ledger)
    {
        if (ledger.Serving?.Number != ledger.State.Version)
            Open(ledger);
    }

    public static void Schedule(Ledger ledger)
    {
        var now = ledger.Services.Time.GetUtcNow();
        ledger.NextDue = ledger.State.Provenance switch
        {
            { IsVerified: true } => Renewals.FirstExpiry(ledger.Data!, now) - Notice,
            { } made when made.Mode.UsesKeys() => Renewals.Next(ledger.Data!, ledger.Services.Settings.Policy, now),
            _ => null,
        };
    }

    /// <summary>What to tell the operator of a presigned zone that is near its end, since we cannot renew it.</summary>
    public static string? ExpiryAlarm(Ledger ledger)
    {
        if (ledger.Serving?.Mode != SigningMode.Presigned || !ledger.IsDue)
            return null;
        var now = ledger.Services.Time.GetUtcNow();
        return ledger.NextDue + Notice is { } expiry
            ? $"Its first signature {(expiry < now ? "expired" : "expires")} at {expiry:u}. Load a newly signed file."
            : null;
    }

    private static void Open(Ledger ledger)
    {
        ledger.Services.Replica.Tell(new ExpectZone(ledger.Origin), ActorRefs.NoSender);

        // If this fails, it is due again.
        var now = ledger.Services.Time.GetUtcNow();
        ledger.NextDue = now;
        if (ledger.Data is null)
            ledger.Restore();
        var mode = ledger.State.Mode!.Value;
        if (mode.SignsOnDemand())
            ProveKeys(ledger);
        if (mode.UsesKeys())
            Schedule(ledger);

        // After a long stop some signatures have expired, and no answer is better than a bogus one.
        if (mode.UsesKeys() && FirstExpiry(ledger) <= now)
            Renew(ledger);
        ledger.Publish();
        ledger.Services.Observer.Serving(ledger.Serving!, isFromStorage: true);

        // A stored chain answers without its keys, so their absence is reported only once it is in service.
        if (!mode.UsesKeys())
            Schedule(ledger);
        else if (mode.HasChain())
            ProveKeys(ledger);
    }

    private static void ProveKeys(Ledger ledger) =>
        ledger.Services.Signers.Prove(ledger.State.Keys!, ledger.Workspace.Cancellation);

    private static DateTimeOffset? FirstExpiry(Ledger ledger) =>
        ledger.NextDue + ledger.Services.Settings.Policy.RenewBefore;

    /// <summary>How many RRsets fit one event, each with an old and a new RRSIG under the longest of names.</summary>
    private static int RenewalSize(ZoneKeys keys)
    {
        // No signature is over twice as long as its public key.
        const int FixedFields = 40;
        var signature = 2 * keys.All.Max(key => key.PublicKey.Length);
        return RenewalOctets / (2 * (WireName.MaxLength + FixedFields + keys.Origin.Wire.Length + signature));
    }

    private static void Renew(Ledger ledger)
    {
        var due = Renewals.Due(ledger.Data!, ledger.Services.Settings.Policy, ledger.Services.Time.GetUtcNow());
        try
        {
            foreach (var rrsets in due.Chunk(RenewalSize(ledger.State.Keys!)))
            {
                var changes = ledger.ChangeSigner.Renew(ledger.Data!, rrsets, ledger.Workspace.Cancellation);
                if (!ledger.TryCommitChanges(changes, []))
                    throw new InvalidOperationException("A renewal outgrew its event.");
                if (ledger.Serving is not null)
                    ledger.Publish();
                FoldIfLarge(ledger);
            }
        }
        catch (Exception error) when (error is KeyStoreException or FaultySignatureException)
        {
            Schedule(ledger);
            var risk = FirstExpiry(ledger) is var expiry && expiry > ledger.Services.Time.GetUtcNow()
                ? $"the first expires at {expiry:u}"
                : "some are not valid now";
            throw new RefusalException(
                $"Signatures were not renewed, and {risk}. {error.Message}", Trouble.Unavailable);
        }

        Schedule(ledger);
    }

    private static void FoldIfLarge(Ledger ledger)
    {
        if (!ledger.WantsFolding)
            return;
        ledger.FoldNotBefore = ledger.Services.Time.GetUtcNow() + FoldPause;
        ledger.CommitFold();
        ledger.FoldNotBefore = default;
        if (ledger.Serving is not null)
            ledger.Publish();
    }
}
