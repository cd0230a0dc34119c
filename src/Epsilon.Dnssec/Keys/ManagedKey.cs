namespace Epsilon.Dnssec;

/// <summary>Where a key is in its life (RFC 7583 3.1). The numbers are stored.</summary>
public enum KeyState
{
    /// <summary>Made or imported, and not yet in the zone.</summary>
    New = 1,

    /// <summary>In the zone, but not yet in every cache.</summary>
    Published = 2,

    /// <summary>A KSK that waits for its DS, or that stands by.</summary>
    Ready = 3,
    Active = 4,

    /// <summary>A ZSK whose signatures are being replaced.</summary>
    Retiring = 5,

    /// <summary>Still in the zone, for the caches that hold its signatures or its DS.</summary>
    Retired = 6,

    /// <summary>Gone from the zone, but not from the key store.</summary>
    Removed = 7,
}

/// <summary>What the <see cref="KeyEngine"/> moves a key toward. The numbers are stored.</summary>
internal enum KeyGoal
{
    /// <summary>To be published and to sign. A KSK is also to have its DS.</summary>
    Active = 0,

    /// <summary>To be in no record and no cache.</summary>
    Removed = 1,

    /// <summary>A KSK that is to be published and to have its DS, without signing.</summary>
    Standby = 2,

    /// <summary>To take over once a bundle from the offline KSK publishes it.</summary>
    Planned = 3,
}

/// <summary>Why a key may no longer sign. The numbers are stored.</summary>
internal enum KeyFault
{
    None = 0,
    Lost = 1,
    Compromised = 2,
}

public static class KeyWords
{
    public static string ToText(this KeyRole role) => role == KeyRole.KeySigning ? "KSK" : "ZSK";

    public static string ToText(this KeyState state) => $"{state}".ToLowerInvariant();

    internal static string ToText(this KeyGoal goal) => $"{goal}".ToLowerInvariant();

    internal static string ToText(this KeyFault fault) => $"{fault}".ToLowerInvariant();

    internal static string ToText(this RecordState state) => $"{state}".ToLowerInvariant();
}

/// <summary>A key in one role. A combined key is in the book twice.</summary>
/// <param name="State">A summary of the states of its records, for operators and for nodes of release 0.1.0.</param>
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
    public bool IsSuccessor => State < KeyState.Active && Goal == KeyGoal.Active && !IsForeign;

    internal KeyGoal Goal { get; init; }

    internal KeyFault Fault { get; init; }

    /// <summary>Whether some signer has yet to show that it can sign with the key.</summary>
    internal bool AwaitsProof { get; init; }

    /// <summary>Whether the zone's other signers have yet to publish this ZSK (RFC 8901 6.1).</summary>
    internal bool AwaitsSharing { get; init; }

    /// <summary>For a ZSK that was made ahead, from when a signing request publishes it.</summary>
    internal DateTimeOffset? PlannedFor { get; init; }

    /// <summary>Whether its private half has been destroyed.</summary>
    internal bool IsPurged { get; init; }

    internal bool IsForeign => Key.Store == ZoneKey.ForeignStore;

    internal bool CanSign => Fault == KeyFault.None && !AwaitsProof && !Key.IsPublicOnly;

    public ManagedKey To(KeyState state, DateTimeOffset now, TimeSpan wait = default) => this with
    {
        State = state,
        Since = now,
        Wait = wait,
        Until = null,
        Goal = state > KeyState.Active ? KeyGoal.Removed : KeyGoal.Active,
    };
}
