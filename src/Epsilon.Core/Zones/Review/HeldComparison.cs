using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// Publishing gives a held version the keys of that day, so a key step since the hold is not among its changes.
/// </summary>
internal static class HeldComparison
{
    /// <summary>
    /// Both versions without Epsilon's own key records. They stay if Epsilon does not sign the held version, since
    /// publishing then does just what the difference says.
    /// </summary>
    /// <param name="data">That of the held version.</param>
    public static (ZoneVersion? Before, ZoneVersion After) WithoutOwnKeys(
        ZoneVersion? before, ZoneVersion data, HeldVersion held, ZoneState state) =>
        ((SigningMode)held.Content.Mode).UsesKeys()
            ? (before is null ? null : Without(before, [], state), Without(data, [.. held.AddedRecords], state))
            : (before, data);

    /// <summary>The records that an offline KSK has signed come and go with Epsilon's own.</summary>
    private static ZoneVersion Without(ZoneVersion zone, List<ResourceRecord> added, ZoneState state)
    {
        var own = zone.Apex.ToRecords(zone.Origin).FindAll(record => ZoneKeys.IsAboutKeys(record.Type)
            && (added.Contains(record) || OperatorRecords.IsKeptByEpsilon(record, state)
                || state.Keys?.Bundle?.Records.Contains(record) == true));
        return zone.Apply(new Changeset(own, []));
    }
}
