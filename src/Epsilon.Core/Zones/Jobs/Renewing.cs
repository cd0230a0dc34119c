using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>Replaces stored signatures.</summary>
internal static class Renewing
{
    /// <summary>How many versions one job makes, so that no other chore waits for a whole zone's.</summary>
    private const int VersionsAtOnce = 32;

    private const int OctetsInVersion = 100_000;

    /// <summary>After this long a job ends with its current version, if a client waits.</summary>
    private static readonly TimeSpan LongestBeforeClients = TimeSpan.FromMilliseconds(500);

    /// <summary>How long before a presigned zone expires its operator is told.</summary>
    private static readonly TimeSpan Notice = TimeSpan.FromDays(3);

    /// <summary>It walks the zone only when the journal cannot rule out that a signature is due.</summary>
    public static void Schedule(Ledger ledger)
    {
        var (policy, known) = (ledger.Services.Settings.Policy, ledger.State.Validity);
        DateTimeOffset? NotBefore(TimeSpan lead) => known?.Holds(ledger.Now, lead) == true ? known.End - lead : null;

        ledger.Agenda.Renewal = ledger.State.Provenance switch
        {
            { IsVerified: true } => NotBefore(Notice) ?? Renewals.FirstExpiry(ledger.Data!, ledger.Now) - Notice,
            { } made when made.Mode.UsesKeys() =>
                NotBefore(policy.RenewBefore) ?? Renewals.Next(ledger.Data!, policy, ledger.Now),
            _ => null,
        };
    }

    public static void RunIfDue(Ledger ledger)
    {
        if (ledger.Agenda.IsRenewalDue && ledger.State.IsSignedHere)
            Renew(ledger, isInterruptible: true);
        else if (ledger.Agenda.IsRenewalDue)
            Schedule(ledger);
    }

    public static void RenewAll(Ledger ledger) => Renew(ledger, isInterruptible: false);

    /// <summary>Replaces some of the signatures of a retiring key. Returns whether none is left.</summary>
    public static bool Resign(Ledger ledger)
    {
        var stale = Renewals.ByOtherKeys(ledger.Data!, ledger.State.Keys!);
        return Replace(stale, "rollover", isInterruptible: true, ledger);
    }

    public static DateTimeOffset? FirstExpiry(Ledger ledger) =>
        ledger.Agenda.Renewal + ledger.Services.Settings.Policy.RenewBefore;

    /// <summary>What to tell the operator of a presigned zone that is near its end, since we cannot renew it.</summary>
    public static string? ExpiryAlarm(Ledger ledger) =>
        ledger.Serving?.Mode == SigningMode.Presigned && ledger.Agenda.IsRenewalDue
        && ledger.Agenda.Renewal + Notice is { } expiry
            ? $"Its first signature {(expiry < ledger.Now ? "expired" : "expires")} at {expiry:u}. "
                + "Load a newly signed file."
            : null;

    private static void Renew(Ledger ledger, bool isInterruptible)
    {
        try
        {
            var due = Renewals.Due(ledger.Data!, ledger.Services.Settings.Policy, ledger.Now);
            if (Replace(due, "renewal", isInterruptible, ledger))
                Schedule(ledger);
        }
        catch (Exception error) when (error is KeyStoreException or FaultySignatureException)
        {
            Schedule(ledger);
            var risk = FirstExpiry(ledger) is var expiry && expiry > ledger.Now
                ? $"the first expires at {expiry:u}"
                : "some are not valid now";
            throw new RefusalException(
                $"Signatures were not renewed, and {risk}. {error.Message}", Trouble.Unavailable);
        }
    }

    /// <summary>Returns whether it came to the end.</summary>
    private static bool Replace(IEnumerable<RRsetId> due, string action, bool isInterruptible, Ledger ledger)
    {
        var (versions, time) = (0, ledger.Services.Time);
        long? began = null;
        foreach (var rrsets in due.Chunk(RRsetsInVersion(ledger.State.Keys!)))
        {
            // The search for the first does not count, or a large zone would do little else.
            began ??= time.GetTimestamp();
            var isAwaited = ledger.DoClientsWait && time.GetElapsedTime(began.Value) >= LongestBeforeClients;
            if (isInterruptible && (versions == VersionsAtOnce || isAwaited))
                return false;

            var changes = ledger.ChangeSigner.Renew(ledger.Data!, rrsets, ledger.Workspace.Cancellation);
            ledger.CommitChanges(changes, CommitInfo.Chore(action, ledger.State));
            if (ledger.Serving is not null)
                ledger.Publish();
            TryFold(ledger);
            versions++;
        }

        return true;
    }

    /// <summary>A snapshot can lack room where the journal has some, and the signatures must not wait for it.</summary>
    private static void TryFold(Ledger ledger)
    {
        try
        {
            Upkeep.FoldIfLarge(ledger);
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            ledger.Services.Observer.Warn(ledger.Origin, $"Its changes were not folded. {error.Message}");
        }
    }

    /// <summary>Each has an old and a new RRSIG, perhaps under the longest of names.</summary>
    private static int RRsetsInVersion(ZoneKeys keys)
    {
        // No signature is over twice as long as its public key.
        const int FixedFields = 40;
        var signature = 2 * keys.All.Max(key => key.PublicKey.Length);
        return OctetsInVersion / (2 * (WireName.MaxLength + FixedFields + keys.Origin.Wire.Length + signature));
    }
}
