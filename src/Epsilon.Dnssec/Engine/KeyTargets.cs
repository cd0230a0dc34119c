using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>What a zone's policy asks of its keys.</summary>
internal sealed record KeyTargets(string KskStore, string ZskStore)
{
    /// <summary>Null keeps the one that the zone has.</summary>
    public Algorithm? Algorithm { get; init; }

    /// <summary>Null for no standby KSK.</summary>
    public string? StandbyStore { get; init; }

    public bool GoesUnsigned { get; init; }

    public bool IsOffline => KskStore == ZoneKey.OfflineStore;

    /// <summary>For a zone whose policy is not known. They let the steps that have begun go on.</summary>
    public static KeyTargets Keeping(KeyBook book)
    {
        string StoreOf(KeyRole role) => book.WithSets().WithGoal(role)?.Key.Store ?? ZoneKey.DefaultStore;
        return new(StoreOf(KeyRole.KeySigning), StoreOf(KeyRole.ZoneSigning))
        {
            StandbyStore = book.WithGoal(KeyRole.KeySigning, KeyGoal.Standby)?.Key.Store,
            GoesUnsigned = book.Sets?.Ds.Current.Keys.IsEmpty == true,
        };
    }

    /// <summary>An offline KSK cannot take part in an algorithm rollover, so that ends with a KSK here first.</summary>
    public KeyTargets Within(KeyBook book) => IsOffline && !book.FollowsResponse
        && book.Keys.Where(key => key.State != KeyState.Removed).DistinctBy(key => key.Key.Cipher).Skip(1).Any()
            ? this with { KskStore = book.WithGoal(KeyRole.KeySigning)?.Key.Store ?? ZskStore }
            : this;

    public string StoreOf(KeyRole role) => role == KeyRole.KeySigning ? KskStore : ZskStore;
}
