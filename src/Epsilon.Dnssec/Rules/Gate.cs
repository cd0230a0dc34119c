using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>
/// What stops a version that keeps every zone rule, and would still take the zone or much of it offline. Each method
/// returns the reason, or null.
/// </summary>
public static class Gate
{
    /// <summary>A zone this small may shrink freely.</summary>
    private const int SmallZone = 1000;

    private const string Secure = "secure delegations";

    /// <summary>
    /// A file that was cut short often parses. One that was exported table by table would lose its DS records first.
    /// </summary>
    /// <param name="changes">What led from the one to the other, if that is known. It spares a count.</param>
    /// <returns>The end of a sentence that begins with the input's name.</returns>
    public static string? FaultInSize(
        ZoneVersion before, ZoneVersion after, double maxShrink, Changeset? changes = null)
    {
        var mayLose = changes?.Deleted.Count(record => record.Type == RecordType.DS);
        var mayLoseMany = mayLose is not { } most
            || (most > SmallZone * maxShrink && most > CountSecure(before, 1 + (most / maxShrink)) * maxShrink);
        return Fault("names", before.Names, after.Names, maxShrink)
            ?? (mayLoseMany ? Fault(Secure, CountSecure(before), CountSecure(after), maxShrink) : null);
    }

    /// <summary>The same for a zone of which only <see cref="SizeOf"/> is left.</summary>
    public static string? FaultInSize((long Names, long Secure) before, ZoneVersion after, double maxShrink) =>
        Fault("names", before.Names, after.Names, maxShrink)
        ?? Fault(Secure, before.Secure, CountSecure(after), maxShrink);

    public static (long Names, long Secure) SizeOf(ZoneVersion zone) => (zone.Names, CountSecure(zone));

    /// <summary>The keys that the signers use, or soon will, have to be those that the zone publishes.</summary>
    public static string? FaultInKeys(ZoneVersion zone, ZoneKeys keys) =>
        keys.ChangesAt(zone, defaultTtl: 0).Records.FirstOrDefault() is { } record
            ? $"Its {record.Type.ToText()} records do not fit the zone's keys. " + (keys.Bundle is null
                ? "Epsilon keeps those of its own keys itself; `epsilon key roll` replaces one."
                : "No KSK here can sign others.")
            : null;

    /// <summary>A zone that was already cut off from a DS is not held back, or it could not even be renewed.</summary>
    /// <param name="before">Null for a first version.</param>
    public static string? FaultAtParent(ZoneVersion? before, ZoneVersion after, ParentDs parent, DateTimeOffset now) =>
        parent.Trusted(now).FirstOrDefault(set => IsCutOff(set, before, after)) switch
        {
            null => null,
            var set => $"None of the keys that sign its DNSKEY records has the DS "
                + $"{Rdata.Format(RecordType.DS, set.Records[0].Data.Span)}, which "
                + (set.Until is { } until ? $"resolvers may hold until {until:u}." : "is at the parent.")
                + " Keep or import that key, or change the DS first. If it has changed, run `epsilon key confirm`.",
        };

    /// <summary>RFC 4035 5.2: a DS has to name a key that signs the DNSKEY RRset.</summary>
    public static bool Leads(DsSet ds, ZoneVersion zone) => Leads(ds.Names, zone);

    private static bool IsCutOff(DsSet ds, ZoneVersion? before, ZoneVersion after) =>
        (!Leads(ds, after) && (before is null || Leads(ds, before)))
        || (before is not null && !Leads(ds.NamesForEveryValidator, after) && Leads(ds.NamesForEveryValidator, before));

    private static bool Leads(Func<ReadOnlyMemory<byte>, bool> names, ZoneVersion zone)
    {
        var signatures = zone.Apex.SignaturesOf(RecordType.DNSKEY).ToRecords(zone.Origin);
        return new PublishedKeys(zone).All.Exists(key => names(key.Data) && signatures.Exists(signature =>
            new Rrsig(signature.Data.Span) is var rrsig
            && rrsig.KeyTag == key.Tag && rrsig.Algorithm == key.Algorithm.Number));
    }

    private static string? Fault(string what, long had, long has, double maxShrink) =>
        had > SmallZone && had - has > had * maxShrink
            ? $"would shrink the zone from {had} {what} to {has}, which is more than {maxShrink * 100:0.####}%."
            : null;

    private static long CountSecure(ZoneVersion zone, double enough = double.MaxValue)
    {
        var count = 0L;
        for (var cursor = zone.From([]); count < enough && cursor.MoveNext();)
            count += cursor.Current.IsDelegation && cursor.Current.Has(RecordType.DS) ? 1 : 0;
        return count;
    }
}
