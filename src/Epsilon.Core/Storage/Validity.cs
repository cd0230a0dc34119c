using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Storage;

/// <summary>
/// A time in which all of some signatures are valid. It spares a walk through the zone to find that none is due.
/// </summary>
internal sealed partial class Validity
{
    public DateTimeOffset End => DateTimeOffset.FromUnixTimeSeconds(Until);

    private static Validity Always => new() { Until = DateTimeOffset.MaxValue.ToUnixTimeSeconds() };

    public static Validity Of(ZoneVersion zone, DateTimeOffset now)
    {
        var (validity, walk) = (Always, new WalkPacing(zone.Snapshot));
        foreach (var node in zone)
        {
            foreach (var set in node.Unshared)
            {
                foreach (var data in set.Type == RecordType.RRSIG ? set : default)
                    validity.Narrow(new Rrsig(data), now);
            }

            walk.Step();
        }

        return validity;
    }

    public static Validity Of(IEnumerable<ResourceRecord> records, DateTimeOffset now)
    {
        var validity = Always;
        foreach (var record in records.Where(record => record.Type == RecordType.RRSIG))
            validity.Narrow(new Rrsig(record.Data.Span), now);
        return validity;
    }

    /// <summary>Null if either is not known.</summary>
    public static Validity? OfBoth(Validity? one, Validity? other) => one is null || other is null
        ? null
        : new() { From = Math.Max(one.From, other.From), Until = Math.Min(one.Until, other.Until) };

    /// <summary>Whether it has begun, and lasts for more than <paramref name="margin"/>.</summary>
    public bool Holds(DateTimeOffset now, TimeSpan margin = default) =>
        From <= now.ToUnixTimeSeconds() && now + margin < End;

    /// <summary>Its end, or <paramref name="now"/> if it has not begun.</summary>
    public DateTimeOffset FirstLapse(DateTimeOffset now) => From > now.ToUnixTimeSeconds() ? now : End;

    /// <summary>Null where there is no signature.</summary>
    public ValidityPeriod? ToPeriod() => From == 0 ? null : new(unchecked((uint)From), unchecked((uint)Until));

    private void Narrow(Rrsig signature, DateTimeOffset now)
    {
        From = Math.Max(From, signature.Inception(now).ToUnixTimeSeconds());
        Until = Math.Min(Until, signature.Expiration(now).ToUnixTimeSeconds());
    }
}
