using Epsilon.Core.Scheduling;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;

namespace Epsilon.Core.Zones;

/// <summary>Commits renewals, a few versions at a time. It blocks, and runs in the zone's turn.</summary>
internal sealed class Renewer(
    WorkingCopy copy, CommitPipeline pipeline, Compactor compactor, ZoneSchedule schedule, ZoneServices services)
{
    /// <summary>How many versions one job makes, so that no other chore waits for a whole zone's.</summary>
    private const int VersionsAtOnce = 32;

    /// <summary>After this long a job ends with its current version, if a client waits.</summary>
    private static readonly TimeSpan LongestBeforeClients = TimeSpan.FromMilliseconds(500);

    private volatile bool _doClientsWait;

    /// <summary>Where the last job stopped, so that a large zone is walked once and not once for each job.</summary>
    private Name? _renewalStop, _rolloverStop;

    /// <summary>Set by the actor, also while a job runs, so that a long renewal makes way.</summary>
    public bool DoClientsWait
    {
        get => _doClientsWait;
        set => _doClientsWait = value;
    }

    private DateTimeOffset? FirstExpiry => schedule.Renewal + copy.View.Policy.Signatures.RenewBefore;

    public void Plan() => schedule.Renewal = RenewalDecisions.NextDue(copy.View);

    public void RunIfDue()
    {
        if (schedule.IsRenewalDue && copy.State.IsSignedHere)
            Renew(isInterruptible: true);
        else if (schedule.IsRenewalDue)
            Plan();
    }

    public void RenewIfExpired()
    {
        Plan();
        if (FirstExpiry <= services.Time.GetUtcNow())
            Renew(isInterruptible: false);
    }

    /// <summary>Signs some of the RRsets that have other signers than now. Returns whether none is left.</summary>
    public bool ReplaceRetiring()
    {
        // The signers may have changed since the walk began, so only a whole walk shows that none is left.
        while (true)
        {
            var from = _rolloverStop ?? copy.Origin;
            var others = Renewals.ByOtherKeys(copy.Data!, copy.State.Keys!, from);
            _rolloverStop = Replace(others, "rollover", isInterruptible: true);
            if (_rolloverStop is not null || from == copy.Origin)
                return _rolloverStop is null;
        }
    }

    private void Renew(bool isInterruptible)
    {
        var zone = copy.View;
        try
        {
            // The apex does not wait for the walk to come round, since the whole zone rests on its signatures.
            (var from, _renewalStop) = ((isInterruptible ? _renewalStop : null) ?? zone.Origin, null);
            var (data, policy) = (zone.Data!, zone.Policy.Signatures);
            var apex = from == zone.Origin ? [] : Renewals.DueAtApex(data, policy, zone.Now);
            _renewalStop = Replace(apex.Concat(Renewals.Due(data, policy, zone.Now, from)), "renewal", isInterruptible);
            if (_renewalStop is null)
                Plan();
        }
        catch (Exception error) when (error is KeyStoreException or FaultySignatureException)
        {
            Plan();
            var risk = FirstExpiry is var expiry && expiry > services.Time.GetUtcNow()
                ? $"the first expires at {expiry:u}"
                : "some are not valid now";

            // Only expired signatures keep a stored zone out of service.
            if (isInterruptible || !(expiry > services.Time.GetUtcNow()))
            {
                throw new RefusalException(
                    $"Signatures were not renewed, and {risk}. {error.Message}", Trouble.Unavailable);
            }
        }
    }

    /// <summary>Returns the name at which it stopped, or null if it came to the end.</summary>
    private Name? Replace(IEnumerable<RRsetId> due, string action, bool isInterruptible)
    {
        var (versions, time) = (0, services.Time);
        var (began, lackOfKsk) = (default(long?), default(KeyStoreException));
        foreach (var proposal in RenewalDecisions.Decide(copy.View, due, action))
        {
            // The search for the first does not count, or a large zone would do little else.
            began ??= time.GetTimestamp();
            var isAwaited = DoClientsWait && time.GetElapsedTime(began.Value) >= LongestBeforeClients;
            if (isInterruptible && versions > 0 && (versions >= VersionsAtOnce || isAwaited))
                return proposal.RRsets[0].Owner;

            lackOfKsk = CommitWithOrWithoutKeys(proposal) ?? lackOfKsk;
            TryCompact();
            versions++;
        }

        return lackOfKsk is null ? null : throw lackOfKsk;
    }

    /// <summary>
    /// A KSK that is lost must keep no other signature from its renewal. Returns why it did not sign.
    /// </summary>
    private KeyStoreException? CommitWithOrWithoutKeys(RenewalProposal proposal)
    {
        try
        {
            pipeline.Commit(proposal);
            return null;
        }
        catch (KeyStoreException error) when (RenewalDecisions.WithoutKeys(proposal, copy.Origin) is { } rest)
        {
            pipeline.Commit(rest);
            return error;
        }
    }

    /// <summary>A snapshot can lack room where the journal has some, and the signatures must not wait for it.</summary>
    private void TryCompact()
    {
        try
        {
            compactor.RunIfDue();
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            services.Observer.Warn(copy.Origin, $"Its changes were not compacted. {error.Message}");
        }
    }
}
