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
        Next(zone, SignatureSurvey.Of(zone, SigningMode.Presigned, now, default), policy, now, keys: null);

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
        Where(zone, (signatures, _) => IsDueSoon(signatures, policy, now));

    /// <summary>The RRsets that have a signature by another key than now signs them.</summary>
    public static IEnumerable<RRsetId> ByOtherKeys(ZoneVersion zone, ZoneKeys keys) =>
        Where(zone, (signatures, atApex) => !keys.HaveMade(signatures, atApex));

    /// <inheritdoc cref="Due"/>
    internal static bool IsDueSoon(RRset signatures, SigningPolicy policy, DateTimeOffset now) =>
        policy.RenewalOf(signatures, now) <= now + (policy.Jitter / 20);

    internal static IEnumerable<RRsetId> AtApex(ZoneVersion zone, Func<RRset, bool> isWanted) =>
        zone.Apex.ToRecords(zone.Origin).Select(record => record.Type).Distinct()
            .Where(type => zone.Apex.SignaturesOf(type) is { IsEmpty: false } set && isWanted(set))
            .Select(type => new RRsetId(zone.Origin, type));

    /// <summary>When the first signature is due that these keys can make anew.</summary>
    /// <param name="survey">Of all that lies below the apex.</param>
    internal static DateTimeOffset? Next(
        ZoneVersion zone, SignatureSurvey survey, SigningPolicy policy, DateTimeOffset now, ZoneKeys? keys)
    {
        var first = survey.NextRenewal(policy, now);
        foreach (var set in zone.Apex.Unshared)
        {
            if (set.Type != RecordType.RRSIG || keys?.For(set.Covered, atApex: true).Count == 0)
                continue;
            var due = policy.RenewalOf(set, now);
            first = first < due ? first : due;
        }

        return first;
    }

    /// <param name="isDue">Gets each set of signatures, and whether it is at the apex.</param>
    internal static IEnumerable<RRsetId> Where(ZoneVersion zone, Func<RRset, bool, bool> isDue)
    {
        var due = new Queue<RRsetId>();
        for (var cursor = zone.From([]); cursor.MoveNext();)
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
