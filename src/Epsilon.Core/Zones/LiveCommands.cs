using System.Net;
using Epsilon.Core.Clustering;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>Apply a DNS UPDATE whose sender may make one.</summary>
internal sealed record UpdateZone(Name Origin, byte[] Message) : ZoneCommand(Origin), IPeerMessage;

/// <summary>Ask a secondary zone's primaries now. With force, take the whole zone whatever its serial.</summary>
/// <param name="Notifier">The primary to ask first (RFC 1996 3.11).</param>
public sealed record RefreshZone(Name Origin, IPAddress? Notifier = null) : ZoneCommand(Origin), IPeerMessage;

/// <summary>Make the data of an earlier version the next one.</summary>
public sealed record RollBackZone(Name Origin, Serial To) : ZoneCommand(Origin), IPeerMessage;

/// <summary>Make a zone again from its backup, signatures and all.</summary>
/// <param name="Serial">A later one than the backup's, for secondaries that have seen more.</param>
public sealed record RestoreZone(Name Origin, KeyBook Book, SigningMode Mode, bool IsVerified, Serial? Serial)
    : ZoneCommand(Origin), IPeerMessage
{
    /// <summary>The files that the zone had been loaded from, which a start then does not load over it.</summary>
    public IReadOnlyList<SourceFile> Sources { get; init; } = [];

    /// <summary>The master file.</summary>
    public Upload? Upload { get; init; }
}

/// <summary>Its report has the zone's <see cref="ZoneReport.Keys"/> afterwards.</summary>
public abstract record KeyCommand(Name Origin) : ZoneCommand(Origin);

/// <summary>It is answered at once, also while a job runs.</summary>
public sealed record ListKeys(Name Origin) : KeyCommand(Origin), IPeerMessage;

/// <summary>Begin a rollover to a new key.</summary>
public sealed record RollKey(Name Origin, KeyRole Role) : KeyCommand(Origin), IPeerMessage;

/// <summary>Give up the key that was to take over.</summary>
public sealed record CancelRoll(Name Origin, KeyRole Role) : KeyCommand(Origin), IPeerMessage;

/// <summary>Take up keys that the key store has by now.</summary>
public sealed record AdoptKeys(Name Origin, IReadOnlyList<ManagedKey> Keys) : KeyCommand(Origin), IPeerMessage;

/// <summary>
/// The operator's word on what the parent serves. With force, no resolver holds an earlier DS either.
/// </summary>
/// <param name="Ds">Null for that of the newest KSK.</param>
/// <param name="Ttl">Null for that of the settings.</param>
public sealed record ConfirmDs(Name Origin, IReadOnlyList<ResourceRecord>? Ds, TimeSpan? Ttl)
    : KeyCommand(Origin), IPeerMessage;
