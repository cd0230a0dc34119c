using System.Text.RegularExpressions;

namespace Epsilon.Dns.Tests;

/// <summary>
/// The cases of Knot's parser. What Knot reads, we read as the same octets. What it refuses goes to BIND, and we
/// must then do as BIND does.
/// </summary>
public sealed class ZscannerTests : IDisposable
{
    private readonly Scratch _scratch = new();

    [CorpusFact]
    public void Every_case_reads_as_in_Knot_or_else_as_in_BIND()
    {
        Assert.NotNull(AskBind("a TXT control"));
        var disagreements = CopyCases().AsParallel().SelectMany(Compare).ToList();
        Assert.True(disagreements.Count == 0, string.Join('\n', disagreements));
    }

    [CorpusFact]
    public void Every_case_reads_the_same_when_saved_another_way() =>
        Assert.All(CopyCases(), path => Resaved.AssertSameInEveryForm(path, Name.Root));

    public void Dispose() => _scratch.Dispose();

    private string[] CopyCases()
    {
        var folder = Corpus.PathOf("parser/knot-zscanner");
        foreach (var path in Directory.GetFiles(folder, "*", SearchOption.AllDirectories))
        {
            // One RRSIG is about the % in its signer. BIND would instead refuse it for counting too few labels,
            // as it does some that Knot calls valid, so the count is raised.
            var text = Regex.Replace(File.ReadAllText(path), @"(?<=RRSIG\s+A\s+0\s+)0(?=\s.*%)", "1");
            _scratch.Write(Path.GetRelativePath(folder, path), text.Replace("@TMPDIR@", _scratch.Root));
        }

        var cases = Directory.GetFiles(_scratch.Root, "*.in");
        Assert.NotEmpty(cases);
        return cases;
    }

    private IEnumerable<string> Compare(string path)
    {
        var verdicts = File.ReadAllText(Path.ChangeExtension(path, "out"))
            .Split("------\n", StringSplitOptions.RemoveEmptyEntries)
            .Where(verdict => !verdict.Contains("ZS_UNPROCESSED_INCLUDE", StringComparison.Ordinal)).ToList();
        var ours = ReadOutcomes(path);
        var knotGaveUp = verdicts is [.., ['E', ..]];
        if (!knotGaveUp && verdicts.Count != ours.Count)
            yield return $"{path}: Knot finds {verdicts.Count} entries, and we find {ours.Count}.";

        foreach (var (index, verdict) in verdicts.Index())
        {
            var outcome = ours.ElementAtOrDefault(index);
            var agrees = IsRecord(verdict) ? verdict == AsKnotPrints(outcome?.Record)
                : outcome?.Where.File == path ? AgreesWithBind(outcome, ours.ElementAtOrDefault(index + 1))
                : ours.All(other => other.Record is not null) == (AskBind(File.ReadAllText(path)) is not null);
            if (!agrees)
                yield return $"{Path.GetFileName(path)}: Knot says {verdict.Trim()}, and we say {outcome}";
        }
    }

    private bool AgreesWithBind(Outcome outcome, Outcome? next)
    {
        var lines = File.ReadAllLines(outcome.Where.File);
        var entry = string.Join('\n', lines[(outcome.Where.Line - 1)..(next?.Where.Line - 1 ?? lines.Length)]);

        // BIND allows only some types at the apex, and wants a hash as the owner of an NSEC3.
        if (entry is ['@', ' ' or '\t', ..] && !entry.Contains("SOA", StringComparison.Ordinal))
            entry = new string('0', 32) + entry[1..];

        var bind = AskBind(entry);
        return outcome.Record is { } ours
            ? bind?.Any(record => record.Type == ours.Type && record.Data.Span.SequenceEqual(ours.Data.Span)) == true
            : bind is null;
    }

    /// <summary>In a root zone, where BIND wants an address for each name server of the apex.</summary>
    private List<ResourceRecord>? AskBind(string text) =>
        Bind.TryRead($"{Bind.Apex}* A 192.0.2.1\n@ A 192.0.2.1\n{text}", ".", _scratch.Root);

    private static List<Outcome> ReadOutcomes(string path)
    {
        List<Outcome> outcomes = [];
        var diagnostics = new Diagnostics();
        using var reader = new MasterFileReader(path, Name.Root, diagnostics) { DefaultTtl = 0 };
        for (var seen = 0; ; seen = diagnostics.Kept.Count)
        {
            var found = reader.Read(out var record);
            outcomes.AddRange(diagnostics.Kept.Skip(seen).Where(said => said.Severity == Severity.Error)
                .Select(error => new Outcome(error.Where, null, error.Message)));
            if (!found)
                return outcomes;
            outcomes.Add(new(reader.Where, record.ToRecord(), null));
        }
    }

    private static bool IsRecord(string verdict) => verdict.StartsWith("OWNER=", StringComparison.Ordinal);

    private static string? AsKnotPrints(ResourceRecord? record) => record is null ? null :
        $"OWNER={Convert.ToHexString(record.Owner.Wire)}\nCLASS=0001\nRRTTL={record.Ttl:X8}\n"
        + $"RTYPE={(int)record.Type:X4}\nRDATA={Convert.ToHexString(record.Data.Span)}\n";

    private sealed record Outcome(SourceLine Where, ResourceRecord? Record, string? Error);
}
