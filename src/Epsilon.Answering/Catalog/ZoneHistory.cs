using System.Collections.Immutable;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Answering;

/// <summary>The changes that led to a zone's latest versions, for IXFR. The oldest are let go (RFC 1995 5).</summary>
/// <param name="Number">That of the version which the last step made.</param>
public sealed record ZoneHistory(long Number, ImmutableList<Changeset> Steps, long Records)
{
    public static ZoneHistory None { get; } = new(0, [], 0);

    /// <param name="steps">Those that end at the zone, oldest first. They may overlap with what is known.</param>
    public ZoneHistory Then(ServedZone zone, IReadOnlyList<Changeset> steps)
    {
        var missing = zone.Number - Number;
        var history = missing >= 0 && missing <= steps.Count ? this : None;
        foreach (var step in history == None ? steps : steps.TakeLast((int)missing))
            history = new ZoneHistory(0, history.Steps.Add(step), history.Records + SizeOf(step));

        while (history.Records > MostRecords(zone.Data))
            history = new ZoneHistory(0, history.Steps.RemoveAt(0), history.Records - SizeOf(history.Steps[0]));
        return history with { Number = zone.Number };
    }

    /// <summary>The steps from a serial to the zone, or null if they are not all known.</summary>
    public IReadOnlyList<Changeset>? Between(Serial serial, ServedZone zone)
    {
        var end = Steps.Count - (Number - zone.Number);
        for (var start = Number < zone.Number ? -1 : end - 1; start >= 0; start--)
        {
            var soa = Steps[(int)start].Deleted.FirstOrDefault(record => record.Type == RecordType.SOA);
            if (soa is null)
                return null;
            if (Soa.SerialOf(soa.Data.Span) == serial)
                return Steps.GetRange((int)start, (int)(end - start));
        }

        return null;
    }

    /// <summary>How many are kept. Beyond the size of the zone, a whole transfer is the shorter.</summary>
    internal static long MostRecords(ZoneVersion zone) => Math.Clamp(zone.Snapshot.Records, 2_000, 50_000);

    private static int SizeOf(Changeset step) => step.Deleted.Count + step.Added.Count;
}
