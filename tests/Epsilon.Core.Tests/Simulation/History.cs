using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Simulation;

/// <summary>Logs each event of the journal, and counts the rollovers that come about.</summary>
internal sealed class History(World world)
{
    public static readonly string[] Rollovers =
    [
        "ZSK rollover", "KSK rollover", "algorithm rollover", "store rollover", "rollover to offline",
        "rollover from offline", "offline KSK rollover", "offline ZSK rollover", "standby takes over", "goes unsigned",
        "goes signed", "keys sign ahead", "keys sign ahead under an offline KSK", "keys sign ahead after an emergency",
    ];

    private readonly Dictionary<KeyRole, ZoneKey> _active = [];
    private readonly HashSet<ZoneKey> _standbys = [];
    private SigningMode? _mode;
    private ulong _nextKeys;

    public void Record(ZoneState state, IZoneEvent happened)
    {
        var action =
            happened is StatusChanged ? "status" : $"version {state.Version} {state.Mode} {state.Note?.Action}";
        world.Note(() => $"  {action}: {Describe(state.Book)}");

        world.Count("goes unsigned", _mode?.UsesKeys() == true && state.Mode == SigningMode.Off);
        world.Count("goes signed", _mode == SigningMode.Off && state.IsSignedHere);
        _mode = state.Mode;
        if (state.Book is not { Sets: not null } book)
        {
            _active.Clear();
            return;
        }

        CheckNextKeys(state.Keys!, book);
        _standbys.UnionWith(book.Keys.Where(key => key.Goal == KeyGoal.Standby).Select(key => key.Key));
        foreach (var key in book.Keys.Where(
            key => key is { State: KeyState.Active, Goal: KeyGoal.Active, IsForeign: false }))
        {
            if (_active.TryGetValue(key.Role, out var old) && !old.Equals(key.Key))
                world.Count(KindOf(old, key.Key, book));
            _active[key.Role] = key.Key;
        }
    }

    private static string Describe(KeyBook? book)
    {
        if (book?.Sets is not { } sets)
            return "no keys";

        static string Tags(IEnumerable<ZoneKey> keys) => string.Join(' ', keys.Select(key => key.Tag));
        static string OfSet(KeySet set) => $"[{Tags(set.Keys)}{(set.Signers.IsEmpty ? "" : " by ")}{Tags(set.Signers)}"
            + $"{(set.Until is { } until ? $" until {until:MM-dd HH:mm}" : set.Since is null ? "" : $" +{set.Wait}")}]";
        static string OfSets(KeySetHistory history) => string.Concat(history.All.Select(OfSet));
        static string OfKey(ManagedKey key) =>
            $"{key.Role.ToText()} {key.Key.Tag}/{(int)key.Key.Cipher} {key.Key.Store} "
            + $"{key.State.ToText()}>{key.Goal.ToText()}{(key.Fault == KeyFault.None ? "" : $" {key.Fault}")}";
        return string.Join(", ", book.Keys.Where(key => key.State != KeyState.Removed).Select(OfKey))
            + $"; DNSKEY {OfSets(sets.Dnskey)} data {OfSets(sets.Data)} DS {OfSets(sets.Ds)}"
            + (sets.Bundle?.Expiry is { } expiry ? $" bundle until {expiry:u}" : "");
    }

    /// <summary>Only sound keys may sign ahead. It counts the steps after which their signatures are of use.</summary>
    private void CheckNextKeys(ZoneKeys keys, KeyBook book)
    {
        Assert.DoesNotContain(keys.Next?.DataSigners ?? [], key => key.IsPublicOnly || book.HasFault(key));
        if (world.Count("keys sign ahead", keys.Fingerprint == _nextKeys))
        {
            world.Count("keys sign ahead under an offline KSK", book.FollowsResponse);
            world.Count("keys sign ahead after an emergency", book.Keys.Exists(
                key => key.Fault != KeyFault.None && key.State != KeyState.Removed));
        }

        _nextKeys = keys.NextFingerprint;
    }

    private string KindOf(ZoneKey old, ZoneKey key, KeyBook book) =>
        _standbys.Contains(key) ? "standby takes over"
        : old.Cipher != key.Cipher ? "algorithm rollover"
        : key.IsPublicOnly ? old.IsPublicOnly ? "offline KSK rollover" : "rollover to offline"
        : old.IsPublicOnly ? "rollover from offline"
        : old.Store != key.Store ? "store rollover"
        : book.FollowsResponse ? "offline ZSK rollover"
        : $"{key.Role.ToText()} rollover";
}
