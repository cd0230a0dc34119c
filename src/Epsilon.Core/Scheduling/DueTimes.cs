using Epsilon.Core.Policy;
using Epsilon.Core.Replicas;
using Epsilon.Core.Zones;

namespace Epsilon.Core.Scheduling;

/// <summary>When a zone's actor is next needed, as far as a node can tell from its replica.</summary>
internal static class DueTimes
{
    /// <summary>It is never later than the true time, which only the actor knows. Null is never.</summary>
    public static DateTimeOffset? Estimate(CommittedVersion? version, ZonePolicy policy, DateTimeOffset now)
    {
        if (policy.IsSecondary)
            return now;
        if (version is not { Zone: { } zone, State: var state })
            return version is null ? null : Removals.KeptUntil(version.State);
        if (policy.Parents.Count > 0 || zone.Data.IsDueForFolding || PolicyEnforcement.IsDue(state, zone, policy))
            return now;
        if (!state.IsSignedHere && !state.Base!.Verified)
            return null;

        if (state.Note?.Pass is not null)
            return now;

        var renewal = RenewalDecisions.NotBefore(state, policy, now) ?? now;
        var keyStep = !state.IsSignedHere ? null
            : state.Book!.IsRolling ? now
            : KeySteps.EngineOf(state, policy, version.ServedSince).NextDue(now);
        return keyStep < renewal ? keyStep : renewal;
    }
}
