using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Answering;

/// <summary>A committed version of a zone, with all that answering from it takes.</summary>
/// <param name="Number">Counts the zone's versions. Unlike the serial, it never wraps and no operator sets it.</param>
/// <param name="Keys">The public keys, in the modes that use any.</param>
public sealed record ServedZone(ZoneVersion Data, long Number, SigningMode Mode, ZoneKeys? Keys)
{
    public Name Origin => Data.Origin;
}
