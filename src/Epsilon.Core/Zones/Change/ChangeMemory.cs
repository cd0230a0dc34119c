using Epsilon.Answering;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>
/// Estimates the heap that changes need while they are read, signed and stored. Unlike a whole zone they are held in
/// memory, and a heap that runs out fails whichever thread allocates next.
/// </summary>
internal static class ChangeMemory
{
    /// <summary>For the copies of each octet: as text, as a record, as an event, and in the drafts.</summary>
    public const int PerOctet = 16;

    private const int PerPlainRecord = 900, PerSignature = 600;

    /// <summary>What changes may use together. The rest of the heap is for everything else.</summary>
    public static long Limit { get; } = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 4 * 3;

    /// <param name="zone">Null if it is not known how the zone is signed.</param>
    public static long Estimate(ServedZone? zone, long records, long octets) =>
        (records * PerRecord(zone)) + (octets * PerOctet);

    /// <summary>At worst a record has a name and a link to itself, and each data signer signs both.</summary>
    private static int PerRecord(ServedZone? zone)
    {
        if (zone?.Keys is not { } keys || !zone.Mode.UsesKeys())
            return PerPlainRecord;

        // A signature is about as long as its key.
        var signed = PerPlainRecord + keys.DataSigners.Sum(key => PerSignature + (key.Data.Length * PerOctet));
        var links = zone.Standby.IsCombined() ? 2 : zone.Mode.HasChain() || zone.Standby != Standby.None ? 1 : 0;
        return (1 + links) * signed;
    }
}
