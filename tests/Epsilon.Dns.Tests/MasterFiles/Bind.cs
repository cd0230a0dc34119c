using System.Buffers.Binary;

namespace Epsilon.Dns.Tests;

/// <summary>What BIND makes of a zone. It answers in its raw format, so our own parser has no part in it.</summary>
internal static class Bind
{
    public const string Apex = "@ 1 SOA . . 1 1 1 1 1\n@ 1 NS .\n";

    private const int FileHeaderLength = 24;

    /// <summary>The records, or null if BIND refuses the text.</summary>
    public static List<ResourceRecord>? TryRead(string text, string origin = "t.", string? folder = null)
    {
        using var scratch = new Scratch();
        var result = Compile(scratch.Write("zone", text + "\n"), origin, scratch.PathOf("raw"), folder);
        return result.ExitCode == 0 ? FromRaw(File.ReadAllBytes(scratch.PathOf("raw"))) : null;
    }

    public static List<ResourceRecord> ReadFile(string path, string origin = "t.")
    {
        using var scratch = new Scratch();
        Compile(path, origin, scratch.PathOf("raw"), Path.GetDirectoryName(path)).Succeeded();
        return FromRaw(File.ReadAllBytes(scratch.PathOf("raw")));
    }

    public static List<ResourceRecord> Read(string text)
    {
        using var scratch = new Scratch();
        return ReadFile(scratch.Write("zone", text + "\n"));
    }

    /// <summary>The zone as BIND writes it, in the style "full" or "relative".</summary>
    public static string Print(string path, string style) =>
        Tool.Run("named-compilezone", "-q", "-i", "none", "-k", "ignore", "-s", style, "-o", "-", "t.", path)
            .Succeeded();

    /// <summary>The numbers of the lines that BIND complains of.</summary>
    public static HashSet<int> RefusedLines(IEnumerable<string> lines)
    {
        using var scratch = new Scratch();
        var path = scratch.Write("zone", string.Join('\n', lines) + "\n");
        var log = Compile(path, "t.", scratch.PathOf("raw"), null).Stdout;
        return [.. log.Split($"{path}:").Skip(1).Select(rest => int.TryParse(rest.Split(':')[0], out var n) ? n : 0)];
    }

    /// <summary>Order and repeats do not count.</summary>
    public static void AssertSame(IEnumerable<ResourceRecord> expected, IEnumerable<ResourceRecord> actual)
    {
        Assert.NotEmpty(expected);
        var differences = expected.Except(actual).Select(record => $"missing: {record}")
            .Concat(actual.Except(expected).Select(record => $"extra: {record}")).Take(20).ToList();
        Assert.True(differences.Count == 0, string.Join('\n', differences));
    }

    private static ToolResult Compile(string path, string origin, string output, string? folder) =>
        new Tool("named-compilezone") { WorkingDirectory = folder }.Execute(
            "-i", "none", "-k", "ignore", "-n", "ignore", "-m", "ignore", "-r", "ignore",
            "-F", "raw", "-o", output, origin, path);

    /// <summary>An RRset is: length, class, type, covered type, TTL, count, then owner and data, counted.</summary>
    private static List<ResourceRecord> FromRaw(byte[] raw)
    {
        List<ResourceRecord> records = [];
        for (var at = FileHeaderLength; at < raw.Length;)
        {
            var type = (RecordType)BinaryPrimitives.ReadUInt16BigEndian(raw.AsSpan(at + 6));
            var ttl = BinaryPrimitives.ReadUInt32BigEndian(raw.AsSpan(at + 10));
            var count = BinaryPrimitives.ReadInt32BigEndian(raw.AsSpan(at + 14));
            at += 18;
            var owner = new Name(TakeCounted(raw, ref at));
            for (var i = 0; i < count; i++)
                records.Add(new(owner, type, ttl, TakeCounted(raw, ref at)));
        }

        return records;
    }

    private static byte[] TakeCounted(byte[] raw, ref int at)
    {
        var start = at + 2;
        at = start + BinaryPrimitives.ReadUInt16BigEndian(raw.AsSpan(at));
        return raw[start..at];
    }
}
