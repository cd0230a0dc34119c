using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// The checks that a version passes before it is stored. Each throws a <see cref="RefusalException"/>.
/// </summary>
internal static class VersionChecks
{
    public static void Require(Findings findings)
    {
        if (findings.FirstError is { } error)
            throw new RefusalException($"The new version breaks a zone rule, and was not stored. {error.Message}");
    }

    /// <summary>After a loss the keys may be later than the data, and its next serials may have been served.</summary>
    public static void RequireRecovered(ZoneView zone)
    {
        if (zone is { State: { Loss.Damage: null, HasOwnSerials: true }, Data: not null })
            throw new RefusalException("The zone has yet to be recovered. The log says why.", Trouble.Unavailable);
    }

    /// <summary>
    /// The version has to publish the keys that sign it, and one of them has to have the parent's DS.
    /// </summary>
    public static void RequireChainOfTrust(ZoneView before, ZoneVersion next, SigningMode mode, CommitInfo info)
    {
        // Once the signatures of a KSK that cannot renew them have run out, its DS leads nowhere.
        var parent = mode.UsesKeys() && before.State is { IsSignedHere: true, Keys.Bundle.Expiry: var end }
            && end <= before.Now ? ParentDs.Unknown : (info.Book ?? before.Book).Parent;
        var fault = (mode.UsesKeys() ? Gate.FaultInKeys(next, info.Book?.ToZoneKeys() ?? before.State.Keys!) : null)
            ?? Gate.FaultAtParent(before.Data, next, parent, before.Now);
        if (fault is not null)
            throw new RefusalException($"The new version was not stored. {fault}");
    }
}
