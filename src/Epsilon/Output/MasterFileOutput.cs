using Epsilon.Zones;

namespace Epsilon.Output;

internal static class MasterFileOutput
{
    /// <summary>Writes a zone's records in canonical order, one a line, and closes the stream.</summary>
    public static void Write(ZoneVersion zone, Stream stream)
    {
        using var writer = new StreamWriter(stream, bufferSize: 1 << 16) { NewLine = "\n" };
        foreach (var record in zone.Records())
            writer.WriteLine(record.ToString());
    }
}
