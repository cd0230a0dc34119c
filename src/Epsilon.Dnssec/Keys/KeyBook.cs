using System.Collections.Immutable;
using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>Where a key is in its life (RFC 7583 3.1). The numbers are stored.</summary>
public enum KeyState
{
    /// <summary>Made or imported, and not yet in the zone.</summary>
    New = 1,

    /// <summary>In the zone, but not yet in every cache.</summary>
    Published = 2,

    /// <summary>A KSK that waits for its DS.</summary>
    Ready = 3,
    Active = 4,

    /// <summary>A ZSK whose signatures are being replaced.</summary>
    Retiring = 5,

    /// <summary>Still in the zone, for the caches that hold its signatures or its DS.</summary>
    Retired = 6,

    /// <summary>Gone from the zone, but not from the key store.</summary>
    Removed = 7,
}

public static class KeyWords
{
    public static string ToText(this KeyRole role) => role == KeyRole.KeySigning ? "KSK" : "ZSK";

    public static string ToText(this KeyState state) => $"{state}".ToLowerInvariant();
}

/// <summary>A key in one role. A combined key is in the book twice.</summary>
/// <param name="Since">When it reached its state. Null if that was before times were kept.</param>
public sealed record ManagedKey(ZoneKey Key, KeyRole Role, KeyState State, DateTimeOffset? Since)
{
    /// <summary>How long caches may hold what was served before, once this state has reached every server.</summary>
    public TimeSpan Wait { get; init; }

    /// <summary>When that wait ends. Null until it has begun.</summary>
    public DateTimeOffset? Until { get; init; }

    public bool IsImported { get; init; }

    public bool IsPublished => State is > KeyState.New and < KeyState.Removed;

    /// <summary>Whether it is on its way to replace the active key.</summary>
    public bool IsSuccessor => State < KeyState.Active;

    public ManagedKey To(KeyState state, DateTimeOffset now, TimeSpan wait = default) =>
        this with { State = state, Since = now, Wait = wait, Until = null };
}

/// <summary>All that is known of a zone's keys, oldest first, and of the DS at its parent.</summary>
public sealed record KeyBook(Name Origin, ImmutableList<ManagedKey> Keys, ParentDs Parent)
{
    /// <summary>Keeps the book within one event.</summary>
    private const int RemovedKept = 64;

    public static KeyBook Empty(Name origin) => new(origin.ToLower(), [], ParentDs.Unknown);

    public static KeyBook Of(ZoneKeys keys, DateTimeOffset? since) => Empty(keys.Origin)
        .Add(new ManagedKey(keys.Ksk, KeyRole.KeySigning, KeyState.Active, since))
        .Add(new ManagedKey(keys.Zsk, KeyRole.ZoneSigning, KeyState.Active, since));

    public ManagedKey? Find(KeyRole role, KeyState state) =>
        Keys.FindLast(key => (key.Role, key.State) == (role, state));

    public ManagedKey? SuccessorOf(KeyRole role) => Keys.Find(key => key.Role == role && key.IsSuccessor);

    /// <summary>Null unless there is an active key in each role.</summary>
    public ZoneKeys? ToZoneKeys()
    {
        if (Find(KeyRole.KeySigning, KeyState.Active) is not { } ksk
            || Find(KeyRole.ZoneSigning, KeyState.Active) is not { } zsk)
        {
            return null;
        }

        var (published, ready) = (Keys.FindAll(key => key.IsPublished), Find(KeyRole.KeySigning, KeyState.Ready));
        var removed = Keys.Where(key => key.State == KeyState.Removed);
        return new ZoneKeys(Origin, (ready ?? ksk).Key, zsk.Key)
        {
            All = [.. published.Select(key => key.Key).Distinct()],
            KeySigners = [.. published.Where(key => key.Role == KeyRole.KeySigning).Select(key => key.Key)],
            Withdrawn = [.. removed.Select(key => key.Key).Except(published.Select(key => key.Key))],
            SignalsParent = (ready ?? Find(KeyRole.KeySigning, KeyState.Retired)) is not null,
        };
    }

    public KeyBook Add(ManagedKey key)
    {
        var removed = Keys.FindAll(other => other.State == KeyState.Removed);
        return this with { Keys = Keys.RemoveRange(removed.SkipLast(RemovedKept)).Add(key) };
    }

    public KeyBook Replace(ManagedKey key, ManagedKey with) => this with { Keys = Keys.Replace(key, with) };
}
