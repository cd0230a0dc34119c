using Epsilon.Dns;

namespace Epsilon.Zones;

public static class ZoneOrigin
{
    /// <summary>The owner of a file's first SOA, or null with the reason in <paramref name="diagnostics"/>.</summary>
    public static Name? Find(string path, Diagnostics diagnostics)
    {
        // If there is an SOA, the load that follows reports these faults itself.
        var faults = new Diagnostics();
        using (var reader = new MasterFileReader(path, origin: null, faults, OpenAgainLater))
        {
            while (reader.Read(out var record))
            {
                if (record.Type == RecordType.SOA)
                    return new Name(record.Owner).ToLower();
            }
        }

        foreach (var fault in faults.Kept)
            diagnostics.Add(fault);
        if (faults.Errors == 0)
            diagnostics.Error(new SourceLine(path, 0), "The file has no SOA record. Add one at the zone's apex.");
        return null;
    }

    private static FileStream OpenAgainLater(string path)
    {
        var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
        if (file.CanSeek)
            return file;
        file.Dispose();
        throw new IOException("A pipe can be read only once, so name its zone: ORIGIN=FILE.");
    }
}
