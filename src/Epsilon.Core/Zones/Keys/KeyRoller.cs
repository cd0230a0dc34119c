using Epsilon.Core.Scheduling;
using Epsilon.Dns;

namespace Epsilon.Core.Zones;

/// <summary>Commits the key steps that are due, and plans the next. It blocks, and runs in the zone's turn.</summary>
internal sealed class KeyRoller(WorkingCopy copy, CommitPipeline pipeline, Renewer renewer, ZoneSchedule schedule)
{
    public void Plan()
    {
        copy.Edges.Update(copy.View);
        var zone = copy.View;
        var due = KeySteps.NextDue(zone);
        var hold = schedule.HoldOnKeySteps(() => KeySteps.IsSigning(zone) ? KeySteps.LongestWait(zone) : TimeSpan.Zero);
        schedule.KeyStep = hold > TimeSpan.Zero && due < zone.Now + hold ? zone.Now + hold : due;
        schedule.EdgeCheck = zone.Now + copy.Edges.UntilNext;
    }

    /// <param name="hasAskedParent">Whether the parent's servers were asked just now.</param>
    public void RunIfDue(bool hasAskedParent = false)
    {
        Plan();
        if (hasAskedParent)
            schedule.DoesKeyStepAwaitParent = false;
        if (!(schedule.KeyStep <= copy.View.Now))
            return;

        while (TryStep(hasAskedParent))
            Plan();
        Plan();
    }

    private bool TryStep(bool hasAskedParent)
    {
        var isResigned = KeySteps.HasRetiringZsk(copy.View) && renewer.ReplaceRetiring();
        var zone = copy.View;
        if (KeySteps.Decide(zone, isResigned) is not { } step)
            return false;

        if (KeySteps.RemovesKsk(step) && zone.Policy.Parents.Count > 0 && zone.Origin != Name.Root && !hasAskedParent)
        {
            if (!schedule.DoesKeyStepAwaitParent)
                (schedule.DoesKeyStepAwaitParent, schedule.ParentCheck) = (true, null);
            return false;
        }

        pipeline.Commit(step);
        return true;
    }
}
