using System.IO.Compression;
using System.Text.Json.Nodes;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Answering.Tests;

/// <summary>The responses on which BIND, NSD, Knot and PowerDNS agreed (Kakarla et al., NSDI 2022).</summary>
public sealed class FerretTests
{
    [CorpusTheory]
    [InlineData(SigningMode.Off)]
    [InlineData(SigningMode.WhiteLies)]
    public void Every_case_agrees(SigningMode mode)
    {
        using var lines = new StreamReader(
            new GZipStream(File.OpenRead(Corpus.PathOf("ferret.jsonl.gz")), CompressionMode.Decompress));
        var cases = lines.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries);

        Assert.Equal(5051, cases.Length);
        Assert.All(cases, line => Check(JsonNode.Parse(line)!, mode));
    }

    private static void Check(JsonNode one, SigningMode mode)
    {
        var text = $"{one["zone"]}";
        var zone = ZoneText.Read(text, text.Split('\t', ' ')[0]);
        Assert.Null(ZoneRules.Check(zone, SigningMode.Off, new Workspace()).FirstError);
        var expected = one["response"]!.AsArray().Select(line => $"{line}").ToList();
        List<string> Section(string name) =>
            [.. expected.SkipWhile(line => line != $";{name}").Skip(1).TakeWhile(line => line[0] != ';')];

        // The apex NS records are optional beside an answer.
        var hasOptionalNs = Section("ANSWER").Count > 0 && Section("AUTHORITY")
            .Exists(line => line.StartsWith($"{zone.Origin} 500 IN NS", StringComparison.Ordinal));
        new NameServer(cacheSize: 8).Serve(zone, mode).Ask($"{one["name"]} {one["type"]} +noedns")
            .Is(
                Enum.Parse<Rcode>(expected[0]["rcode ".Length..], ignoreCase: true),
                expected[1]["flags ".Length..].ToLowerInvariant())
            .HasAnswer(string.Join('\n', Section("ANSWER")))
            .HasAuthority(hasOptionalNs ? "" : string.Join('\n', Section("AUTHORITY")))
            .HasAdditional(string.Join('\n', Section("ADDITIONAL")));
    }
}
