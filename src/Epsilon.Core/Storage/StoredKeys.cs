using Epsilon.Dns;
using Epsilon.Dnssec;
using Google.Protobuf;

namespace Epsilon.Core.Storage;

/// <summary>Times are stored in milliseconds since 1970, and durations in milliseconds.</summary>
internal static class StoredTimes
{
    public static long ToStored(this DateTimeOffset? time) => time?.ToUnixTimeMilliseconds() ?? 0;

    public static long ToStored(this DateTimeOffset time) => time.ToUnixTimeMilliseconds();

    public static DateTimeOffset? ToTime(this long stored) =>
        stored == 0 ? null : DateTimeOffset.FromUnixTimeMilliseconds(stored);
}

internal sealed partial class KeysCreated : IZoneEvent
{
    public static KeysCreated From(ZoneKeys keys) => new()
    {
        Origin = ByteString.CopyFrom(keys.Origin.Wire),
        Keys = { KeyEntry.From(keys.Ksk), KeyEntry.From(keys.Zsk) },
    };

    public ZoneKeys ToKeys() => new(new Name(Origin.Span), KeyFor(KeyRole.KeySigning), KeyFor(KeyRole.ZoneSigning));

    private ZoneKey KeyFor(KeyRole role) => Keys.Single(key => key.Flags == (uint)role).ToKey();
}

internal sealed partial class KeyEntry
{
    public static KeyEntry From(ZoneKey key) => new()
    {
        Id = key.Id,
        Flags = (uint)key.Role,
        Algorithm = (uint)key.Algorithm,
        PublicKey = ByteString.CopyFrom(key.PublicKey.Span),
        Store = key.Store == ZoneKey.DefaultStore ? "" : key.Store,
    };

    public ZoneKey ToKey() => new ZoneKey(Id, (KeyRole)Flags, (Algorithm)Algorithm, PublicKey.Memory) is var key
        && Store.Length > 0 ? key.In(Store) : key;
}

internal sealed partial class ManagedEntry
{
    public static ManagedEntry From(ManagedKey key) => new()
    {
        Key = KeyEntry.From(key.Key),
        Role = (uint)key.Role,
        State = (uint)key.State,
        Since = key.Since.ToStored(),
        Wait = (long)Math.Ceiling(key.Wait.TotalMilliseconds),
        Until = key.Until.ToStored(),
        IsImported = key.IsImported,
        Goal = (uint)key.Goal,
        Fault = (uint)key.Fault,
        AwaitsProof = key.AwaitsProof,
        AwaitsSharing = key.AwaitsSharing,
        PlannedFor = key.PlannedFor.ToStored(),
        IsPurged = key.IsPurged,
    };

    public ManagedKey ToKey() => new(Key.ToKey(), (KeyRole)Role, (KeyState)State, Since.ToTime())
    {
        Wait = TimeSpan.FromMilliseconds(Wait),
        Until = Until.ToTime(),
        IsImported = IsImported,
        Goal = (KeyGoal)Goal,
        Fault = (KeyFault)Fault,
        AwaitsProof = AwaitsProof,
        AwaitsSharing = AwaitsSharing,
        PlannedFor = PlannedFor.ToTime(),
        IsPurged = IsPurged,
    };
}

internal sealed partial class DsEntry
{
    public static DsEntry From(DsSet set) => new()
    {
        Records = { set.Records.Select(record => ByteString.CopyFrom(record.Data.Span)) },
        Ttl = (long)set.Ttl.TotalMilliseconds,
        Until = set.Until.ToStored(),
    };

    public DsSet ToSet(Name origin) => new(
        [.. Records.Select(data => new ResourceRecord(origin, RecordType.DS, (uint)(Ttl / 1000), data.Memory))],
        TimeSpan.FromMilliseconds(Ttl),
        Until.ToTime());
}
