namespace Epsilon.Zones;

/// <summary>
/// Says when one zone is compacted. Some of what a compaction costs does not shrink with the zone, so a small one that
/// is busy waits between two, unless its changes would take too much memory or too long to replay.
/// </summary>
internal sealed class CompactionPacing(TimeProvider time)
{
    public static readonly TimeSpan Pause = TimeSpan.FromMinutes(1);

    /// <summary>With this many edits, or this many octets in them, a compaction that is due does not wait.</summary>
    private const int MostEdits = 50_000, MostOctets = 64 << 20;

    private long? _endedAt;

    /// <summary>Whether the changes have outrun a compaction that gave way to them.</summary>
    public static bool IsOverdue(ZoneVersion zone) => zone.Edits >= 2 * Math.Max(DueInPass(zone), MostEdits);

    /// <summary>
    /// A pass edits a fixed share of the names, so with a fixed share here it costs as few compactions in a large zone
    /// as in a small one. The limit is for the memory.
    /// </summary>
    public static long DueInPass(ZoneVersion zone) =>
        Math.Max(Folding.DueAfter(zone.Names), Math.Min(zone.Names / 16, 1_000_000));

    /// <summary>How long it is until the next should begin. Null is until there are more changes.</summary>
    public TimeSpan? UntilDue(ZoneVersion zone)
    {
        if (!zone.IsDueForFolding)
            return null;
        var mayWait = zone.Edits < MostEdits && zone.Overlays.Octets < MostOctets;
        return mayWait && _endedAt is { } ended && Pause - time.GetElapsedTime(ended) is { Ticks: > 0 } left
            ? left
            : TimeSpan.Zero;
    }

    public void NoteEnd() => _endedAt = time.GetTimestamp();
}
