using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Simulation;

/// <summary>Says whether every rollover has ended, with the keys that the policy asks for.</summary>
internal static class Ending
{
    /// <summary>Null if nothing is amiss.</summary>
    public static string? FaultIn(World world)
    {
        var (zone, policy) = (world.Core.View, world.Policy.Current);
        if (!zone.IsInService || zone.State.Mode != policy.Mode || PolicyEnforcement.IsDue(zone))
            return $"The zone is {zone.State.Mode}, and not as its policy says.";
        if (!world.Parent.IsRight)
            return "The parent has another DS than it should.";
        if (policy.Mode == SigningMode.Off)
            return null;

        var live = zone.Book.Keys.FindAll(key => key.State != KeyState.Removed
            && key is not { Role: KeyRole.ZoneSigning, Goal: KeyGoal.Planned, State: KeyState.New });
        var own = live.FindAll(key => !key.IsForeign);
        List<string> wanted = [$"KSK {policy.KskStore} active", $"ZSK {policy.ZskStore} active"];
        if (policy.StandbyKskStore is { } store && policy.KskStore != ZoneKey.OfflineStore)
            wanted.Add($"KSK {store} ready");
        var held = own.ConvertAll(key => $"{key.Role.ToText()} {key.Key.Store} {key.State.ToText()}");
        if (!held.Order().SequenceEqual(wanted.Order()) || own.Exists(key => key.Fault != KeyFault.None))
            return $"The zone has {string.Join(", ", held)}, and not {string.Join(", ", wanted)}.";

        // An offline KSK, another signer and Opt-In each keep the zone at its algorithm.
        var isFixed = zone.Book.FollowsResponse || own.Count < live.Count || policy.Mode == SigningMode.OptIn;
        var cipher = (isFixed ? null : policy.Algorithm) ?? own[0].Key.Cipher;
        var ksks = live.Where(key => key.Role == KeyRole.KeySigning).Select(key => key.Key);
        return live.Exists(key => key.Key.Cipher != cipher) ? $"Not every key is of {cipher}."
            : zone.Data!.Apex.Find(RecordType.DNSKEY).ToRecords(World.Origin).Count != live.Count
                ? "The zone publishes other keys than its book has."
            : !ksks.ToHashSet().SetEquals(zone.State.Keys!.DsKeys) ? "The parent was not asked for the DS of each KSK."
            : zone.Book.IsRolling ? "A rollover has not ended."
            : null;
    }
}
