using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Output;

/// <summary>Writes a zone's records, one a line.</summary>
internal static class MasterFileOutput
{
    public static void WriteInCanonicalOrder(ZoneVersion zone, Stream stream) => Write(zone.Records(), stream, default);

    public static void WriteSoaFirst(ZoneVersion zone, Stream stream, CancellationToken cancellation) =>
        Write(SoaFirst(zone), stream, cancellation);

    /// <summary>As other servers expect a file to begin.</summary>
    public static IEnumerable<ResourceRecord> SoaFirst(ZoneVersion zone) => zone.Apex.Find(RecordType.SOA)
        .ToRecords(zone.Origin).Concat(zone.Records().Where(record => record.Type != RecordType.SOA));

    private static void Write(IEnumerable<ResourceRecord> records, Stream stream, CancellationToken cancellation)
    {
        using var writer = new StreamWriter(stream, bufferSize: 1 << 16, leaveOpen: true) { NewLine = "\n" };
        foreach (var record in records)
        {
            cancellation.ThrowIfCancellationRequested();
            writer.WriteLine(record.ToString());
        }
    }
}
