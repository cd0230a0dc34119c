using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

public readonly record struct RRsetId(Name Owner, RecordType Type)
{
    internal RRset In(ZoneVersion zone) => zone.At(Owner).Find(Type);
}

/// <summary>Finds the stored signatures that are due to be replaced.</summary>
public static class Renewals
{
    /// <summary>When the first signature is due, or null in a zone without any.</summary>
    public static DateTimeOffset? Next(ZoneVersion zone, SigningPolicy policy, DateTimeOffset now) =>
        Next(zone, policy, now, keys: null);

    /// <summary>When the first RRset is left without a valid signature, or null in a zone without any.</summary>
    public static DateTimeOffset? FirstExpiry(ZoneVersion zone, DateTimeOffset now)
    {
        DateTimeOffset? first = null;
        foreach (var node in zone)
        {
            foreach (var set in node.Unshared)
            {
                DateTimeOffset? last = null;
                foreach (var data in set.Type == RecordType.RRSIG ? set : default)
                    last = new Rrsig(data).Expiration(now) is var end && last > end ? last : end;
                first = first < last ? first : last ?? first;
            }
        }

        return first;
    }

    /// <summary>
    /// The RRsets that are due now, and those that soon will be: taking a twentieth of the jitter at a time keeps a
    /// large zone from a new serial every second.
    /// </summary>
    public static IEnumerable<RRsetId> Due(ZoneVersion zone, SigningPolicy policy, DateTimeOffset now) =>
        Due(zone, policy, now, zone.Origin);

    /// <summary>The RRsets that have a signature by another key than now signs them.</summary>
    public static IEnumerable<RRsetId> ByOtherKeys(ZoneVersion zone, ZoneKeys keys) =>
        ByOtherKeys(zone, keys, zone.Origin);

    /// <summary>Those at a name and after it.</summary>
    internal static IEnumerable<RRsetId> Due(ZoneVersion zone, SigningPolicy policy, DateTimeOffset now, Name from) =>
        Where(zone, from, (signatures, _) => policy.RenewalOf(signatures, now) <= now + (policy.Jitter / 20));

    internal static IEnumerable<RRsetId> DueAtApex(ZoneVersion zone, SigningPolicy policy, DateTimeOffset now) =>
        zone.Apex.ToRecords(zone.Origin).Select(record => record.Type).Distinct()
            .Where(type => zone.Apex.SignaturesOf(type) is { IsEmpty: false } set && policy.RenewalOf(set, now) <= now)
            .Select(type => new RRsetId(zone.Origin, type));

    /// <inheritdoc cref="Due(ZoneVersion, SigningPolicy, DateTimeOffset, Name)"/>
    internal static IEnumerable<RRsetId> ByOtherKeys(ZoneVersion zone, ZoneKeys keys, Name from) =>
        Where(zone, from, (signatures, atApex) => !keys.HaveMade(signatures, atApex));

    /// <summary>When the first signature is due that these keys can make anew.</summary>
    internal static DateTimeOffset? Next(ZoneVersion zone, SigningPolicy policy, DateTimeOffset now, ZoneKeys? keys)
    {
        DateTimeOffset? first = null;
        foreach (var node in zone)
        {
            foreach (var set in node.Unshared)
            {
                if (set.Type != RecordType.RRSIG || keys?.For(set.Covered, node.IsApex).Count == 0)
                    continue;
                var due = policy.RenewalOf(set, now);
                first = first < due ? first : due;
            }
        }

        return first;
    }

    private static IEnumerable<RRsetId> Where(ZoneVersion zone, Name from, Func<RRset, bool, bool> isDue)
    {
        var due = new Queue<RRsetId>();
        for (var cursor = zone.From(from.ToKey(zone.Origin)); cursor.MoveNext();)
        {
            foreach (var set in cursor.Current.Unshared)
            {
                if (set.Type == RecordType.RRSIG && isDue(set, cursor.Current.IsApex))
                    due.Enqueue(new RRsetId(zone.NameOf(cursor.Current.Key), set.Covered));
            }

            while (due.TryDequeue(out var id))
                yield return id;
        }
    }
}
