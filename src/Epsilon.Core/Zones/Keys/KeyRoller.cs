using Epsilon.Core.Scheduling;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>Commits the key steps that are due, and plans the next. It blocks, and runs in the zone's turn.</summary>
internal sealed class KeyRoller(
    WorkingCopy copy, CommitPipeline pipeline, Renewer renewer, ZoneSchedule schedule, ZoneServices services)
{
    /// <summary>Whether the step that was last tried waits for a pass or a survey, which is waiting itself.</summary>
    private bool _isWaiting;

    public void Plan()
    {
        copy.Edges.Update(copy.View);
        var zone = copy.View;
        var due = KeySteps.NextDue(zone);
        var hold = schedule.HoldOnKeySteps(() => KeySteps.IsSigning(zone) ? KeySteps.LongestWait(zone) : TimeSpan.Zero);

        // A zone that cannot sign, or whose keys are about to expire, has more to lose by waiting than by a cache.
        var heldUntil = new[] { zone.Now + hold, zone.Book.Sets?.Bundle?.Expiry - zone.Policy.Keys.Propagation }.Min();
        var isHeld = hold > TimeSpan.Zero && due < heldUntil && !KeySteps.HasFaultySigner(zone.Book);
        schedule.KeyStep = isHeld ? heldUntil : due;
        schedule.EdgeCheck = zone.Now + new[] { copy.Edges.UntilNext, copy.Signers.UntilNext(zone) }.Min();
    }

    /// <param name="hasAskedParent">Whether the parent's servers were asked just now.</param>
    public void RunIfDue(bool hasAskedParent = false)
    {
        if (hasAskedParent)
            schedule.DoesKeyStepAwaitParent = false;
        do
        {
            if (copy.Signers.Update(copy.View) is { } proved)
                pipeline.Commit(proved);
            Plan();
        }
        while (schedule.KeyStep <= copy.View.Now && TryStep(hasAskedParent));

        if (_isWaiting && schedule.KeyStep <= services.Time.GetUtcNow())
            schedule.KeyStep = services.Time.GetUtcNow() + Renewer.Poll;
    }

    private bool TryStep(bool hasAskedParent)
    {
        var isResigned = KeySteps.EngineOf(copy.View).NeedsResigning && renewer.ReplaceRetiring();
        var zone = copy.View;
        _isWaiting = renewer.IsWaiting;
        if (KeySteps.Decide(zone, isResigned) is not { } step)
            return false;

        // Without a survey, the zone's changes would wait for the search for signatures by the key that goes.
        _isWaiting = step is ChangeProposal change && zone.IsInService && zone.Data!.Names > Surveyor.SmallZone
            && change.Changes.Deleted.Any(record => record.Type == RecordType.DNSKEY)
            && copy.Surveyor.Take(zone) is null;
        if (_isWaiting)
            return false;

        if (!hasAskedParent && zone.IsInService && ParentCheck.CanAsk(zone.Origin, zone.Policy)
            && KeySteps.EndsTrustInKsk(step, zone.Book))
        {
            if (!schedule.DoesKeyStepAwaitParent)
                (schedule.DoesKeyStepAwaitParent, schedule.ParentCheck) = (true, null);
            return false;
        }

        if (step is NewKeysProposal keys)
            RequireFitEdges(keys, zone);
        pipeline.Commit(step);
        AnnounceRequest(zone.Book, step);
        return true;
    }

    /// <summary>The log gives the DS of a KSK that becomes ready. Other requests to the parent move no key.</summary>
    private void AnnounceRequest(KeyBook before, Proposal step)
    {
        if (copy.State.Book!.Sets!.Ds is { ServesEarlier: true } ds && !ds.Current.IsSameAs(before.Sets!.Ds.Current)
            && !step.MovedKeys.Any(key => key.State == KeyState.Ready))
        {
            services.Observer.Warn(copy.Origin, ds.Current.Keys.IsEmpty
                ? "Its parent should now have no DS."
                : "Its parent should now have just the DS records that `epsilon zone ds` prints.");
        }
    }

    /// <summary>The policy may have been reviewed before the zone had keys, or before that edge came.</summary>
    private void RequireFitEdges(NewKeysProposal step, ZoneView zone)
    {
        var signing = zone.Book.Sets!.Data.Current.Ciphers;
        if (step.Orders.FirstOrDefault(key => !signing.Contains(key.Cipher)) is { } other
            && services.FindOldEdge() is { } edge)
        {
            throw new RefusalException(
                $"Its rollover to {other.Cipher} has not begun, since the edge {edge} is of a release that knows only "
                + "one algorithm at a time. Upgrade every edge.",
                Trouble.Conflict);
        }
    }
}
