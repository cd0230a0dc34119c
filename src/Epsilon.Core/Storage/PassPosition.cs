using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;
using Google.Protobuf;

namespace Epsilon.Core.Storage;

/// <summary>
/// How far a pass has come. It only saves work: whether anything is left is told by a survey of the zone.
/// </summary>
internal sealed partial class PassPosition
{
    public const string Renewal = "renewal", Rollover = "rollover", Standby = "standby";

    public Name NextName => new(Next.Span);

    public static PassPosition AtApex(Name origin, string work, DateTimeOffset? firstExpiry) =>
        new() { Next = ByteString.CopyFrom(origin.Wire), Work = work, FirstExpiry = firstExpiry.ToStored() };

    /// <summary>The pass that a whole zone needs from the start. Null if it needs none.</summary>
    public static PassPosition? For(ZoneVersion zone, SigningMode mode) =>
        StoredLies.AreIncomplete(zone, mode) ? AtApex(zone.Origin, Standby, firstExpiry: null) : null;

    /// <summary>Null at the end of the zone.</summary>
    public PassPosition? After(PassStep step, string work) => step.Next is { } next
        ? new(this) { Next = ByteString.CopyFrom(next.Wire), Names = Names + step.Names, Work = work }
        : null;

    /// <summary>From 0 to 0.99. Names come and go meanwhile, so it is an estimate.</summary>
    public double ShareOf(ZoneVersion zone) => Math.Min(0.99, Math.Floor(100.0 * Names / zone.Names) / 100);
}
