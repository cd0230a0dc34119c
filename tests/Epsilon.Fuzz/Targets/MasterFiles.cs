using System.IO.Compression;
using System.Text;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Fuzz.Fixtures;
using Epsilon.Zones;

namespace Epsilon.Fuzz.Targets;

/// <summary>The files <c>0</c>, <c>1</c> and so on, of which the first is read. They exist only in memory.</summary>
internal sealed class MasterFiles : Target
{
    /// <summary>A short $GENERATE may rightly make millions.</summary>
    private const int MostRecords = 200;

    public static void RequireRoundTrip(ResourceRecord record) =>
        Assert.Equal(record, ResourceRecord.Parse(record.ToString()));

    public override IEnumerable<byte[]> Seeds()
    {
        var apex = Encoding.ASCII.GetBytes(ZoneText.Apex);
        foreach (var lines in File.ReadLines(SampleZones.EveryTypePath).Chunk(3))
            yield return [.. "$TTL 1h\n"u8, .. Encoding.UTF8.GetBytes(string.Join('\n', lines))];
        foreach (var zone in SampleZones.All.Where(zone => zone.Mode.HasChain() || zone.Mode == SigningMode.Off))
            yield return Encoding.ASCII.GetBytes(string.Join('\n', zone.Data.Records()));
        yield return [.. apex, .. "$GENERATE 1-9/2 h${0,2,x}.${-1,3,n} 1m IN MX \"$ m$$\\$\"\r\n"u8];
        yield return Join([[.. apex, .. "$INCLUDE 1 a\n A 192.0.2.1"u8], [.. "$TTL 1\n$INCLUDE \"2\""u8], apex]);
        Encoding[] encodings = [Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, Encoding.UTF32];
        foreach (var encoding in encodings)
            yield return [.. encoding.Preamble, .. encoding.GetBytes($"{ZoneText.Apex}bücher TXT \"ü\"")];

        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.NoCompression))
            gzip.Write(apex);
        yield return packed.ToArray();
    }

    protected override void Run(byte[] input)
    {
        var diagnostics = new Diagnostics();
        var records = Read(input, diagnostics);
        records.ForEach(record => Assert.True(Rdata.IsValid(record.Type, record.Data.Span)));
        records.ForEach(RequireRoundTrip);
        if (!records.Exists(record => record.Type == RecordType.SOA))
            return;

        using var file = ZoneFile.Receive("0", SampleZones.Origin, records, diagnostics, new Workspace());
        var isSigned = file.Holds(RecordType.RRSIG);
        ZoneRules.Check(file, isSigned ? Scrutiny.Structure : null, diagnostics, new Workspace());
        if (diagnostics.Errors == 0)
            new Answers(new(file.Zone, 1, isSigned ? SigningMode.Presigned : SigningMode.Off, null)).AskAbout(records);
    }

    private static List<ResourceRecord> Read(byte[] input, Diagnostics diagnostics)
    {
        var files = Split(input);
        Stream Open(string path) => uint.TryParse(path, out var index) && index < files.Count
            ? new MemoryStream(files[(int)index])
            : throw new FileNotFoundException();

        // The reader looks up the kind of a file before it opens it. Without a slash, an escape or gzip's first octet,
        // no name leads out of the temporary folder that the fuzzer runs in.
        using var reader = new MasterFileReader("0", SampleZones.Origin, diagnostics, Open)
        {
            AllowInclude = !input.AsSpan().ContainsAny("/\\\x1f"u8),
        };
        List<ResourceRecord> records = [];
        while (records.Count < MostRecords && reader.Read(out var record))
            records.Add(record.ToRecord());
        return records;
    }
}
