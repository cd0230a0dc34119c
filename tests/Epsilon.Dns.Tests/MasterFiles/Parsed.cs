using System.Text;

namespace Epsilon.Dns.Tests;

/// <summary>All that one run of the reader gave. The origin is <c>t.</c> unless a test says otherwise.</summary>
internal sealed record Parsed(List<ResourceRecord> Records, List<SourceLine> Places, Diagnostics Diagnostics)
{
    public static readonly Name Origin = Name.Parse("t.");

    public static Parsed Text(string text) => Octets(Encoding.UTF8.GetBytes(text));

    public static Parsed Octets(byte[] octets) => Stream(new MemoryStream(octets));

    public static Parsed Stream(Stream stream) => File("zone", Origin, path =>
        path == "zone" ? stream : throw new FileNotFoundException());

    public static Parsed File(
        string path, Name? origin, Func<string, Stream>? open = null, Parallelism? parallelism = null)
    {
        var parsed = new Parsed([], [], new());
        using var reader = new MasterFileReader(path, origin, parsed.Diagnostics, open)
        {
            Parallelism = parallelism ?? Parallelism.ForThisMachine,
        };
        while (reader.Read(out var record))
        {
            parsed.Records.Add(record.ToRecord());
            parsed.Places.Add(reader.Where);
        }

        return parsed;
    }

    /// <summary>Asserts that there was no error and no warning, and returns the records.</summary>
    public List<ResourceRecord> Clean()
    {
        Assert.True(Diagnostics.Kept.Count == 0, string.Join('\n', Diagnostics.Kept));
        return Records;
    }

    /// <summary>Asserts the records, as they print but with spaces for tabs.</summary>
    public Parsed Has(string lines)
    {
        Assert.Equal(lines, string.Join('\n', Records).Replace('\t', ' '));
        return this;
    }

    public void Is(string lines) => Has(lines).Clean();

    /// <summary>Asserts that there is one diagnostic, an error on this line that says these words.</summary>
    public Parsed Fails(int line, string words) => Says(Severity.Error, line, words);

    public Parsed Warns(int line, string words) => Says(Severity.Warning, line, words);

    private Parsed Says(Severity severity, int line, string words)
    {
        var only = Assert.Single(Diagnostics.Kept);
        Assert.Contains(words, only.Message, StringComparison.Ordinal);
        Assert.Equal((severity, line), (only.Severity, only.Where.Line));
        return this;
    }
}
