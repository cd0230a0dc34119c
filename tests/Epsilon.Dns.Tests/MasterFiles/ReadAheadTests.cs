using System.IO.Compression;
using System.Text;

namespace Epsilon.Dns.Tests;

public class ReadAheadTests
{
    private static readonly string[] Plain =
    [
        "a# NS ns#", "B#.t. 5 IN NS Ns.Example.", "  A 192.0.2.1", "\t7 TXT \"a;b\" c#", "", "; note #", "@ MX # mail",
        "d# DS ( 1 13 9\n  abcd ; half\n  ef01 )", "e# DNSKEY 256 3 13 (\nYWJj\nZGVm )",
    ];

    private static readonly string[] Awkward =
    [
        "$ORIGIN sub#.t.", "$ORIGIN t.", "$ORIGIN T.", "$TTL #", "$INCLUDE part", "$GENERATE 1-2 g$ A 192.0.2.$",
        "@ SOA a b 1 2 3 4 #", "bad..name A 192.0.2.1", "f A 192.0.2", "f 4294967295 NS a", "f TXT ( \"a\nb\" )",
        "f TXT \"open", "f TXT ( open", "f TXT )", "\uFEFFf NS a", "f\u00A0NS a", "key 0 ANY TSIG a b c", "f NS a\r",
        "f DS 1 13 9 abcd ef0", $"f TXT {new string('x', 400)}",
    ];

    [Fact]
    public void Blocks_parsed_on_other_threads_give_the_same_records_lines_and_diagnostics()
    {
        var random = new Random(1);
        for (var round = 0; round < 150; round++)
        {
            var text = Encoding.UTF8.GetBytes(RandomText(random, oneAwkwardIn: 2 << (round % 5)));
            var origin = round % 10 == 0 ? (Name?)null : Parsed.Origin;
            var alone = Read(text, origin, new(Threads: 0));

            var shared = Read(text, origin, new(random.Next(1, 4), BlockLength: random.Next(30, 600), After: 0));

            Assert.Equal(alone.Records.Select(record => $"{record}"), shared.Records.Select(record => $"{record}"));
            Assert.Equal(alone.Places, shared.Places);
            Assert.Equal(alone.Diagnostics.Kept, shared.Diagnostics.Kept);
        }
    }

    [Fact]
    public void Parsing_ahead_begins_in_the_middle_of_a_file_and_goes_on_after_a_directive()
    {
        var lines = Enumerable.Range(1, 4000).Select(line => line == 2000 ? "$TTL 1" : $"a{line} NS b ; note");
        using var entries = new EntryReader(
            "zone", new MemoryStream(Encoding.ASCII.GetBytes(string.Join('\n', lines))), new(2, 1000, After: 1));
        var tokens = new Tokens { Origin = Parsed.Origin };

        var (count, ahead) = (0, 0);
        while (entries.Read(tokens))
        {
            Assert.Equal(++count, entries.Where.Line);
            ahead += entries.Parsed is null ? 0 : 1;
        }

        Assert.Equal(4000, count);
        Assert.InRange(ahead, 2800, 3200);
    }

    [Fact]
    public void A_cut_gzip_stream_is_reported_after_the_records_before_the_cut()
    {
        var packed = new MemoryStream();
        using (var writer = new StreamWriter(new GZipStream(packed, CompressionLevel.Fastest)))
            writer.Write(string.Concat(Enumerable.Range(0, 2000).Select(number => $"a{number} 1 NS b\n")));

        var parsed = Read(packed.ToArray()[..^100], Parsed.Origin, new(2, 1000, After: 0));

        Assert.InRange(parsed.Records.Count, 1500, 1999);
        parsed.Fails(parsed.Records.Count + 1, "cut short");
    }

    [Fact]
    public void A_line_over_the_limit_is_refused_though_it_spans_many_blocks()
    {
        var text = Encoding.ASCII.GetBytes($"a 1 NS b\nc TXT {new string('x', MasterFileLimits.EntryLength)}\n");

        Read(text, Parsed.Origin, new(2, 300_000, After: 0)).Has("a.t. 1 IN NS b.t.").Fails(2, "longer than the limit");
    }

    private static string RandomText(Random random, int oneAwkwardIn) => string.Join('\n',
        from number in Enumerable.Range(0, 80)
        let lines = random.Next(oneAwkwardIn) == 0 ? Awkward : Plain
        select lines[random.Next(lines.Length)].Replace("#", $"{number}", StringComparison.Ordinal));

    private static Parsed Read(byte[] text, Name? origin, Parallelism parallelism) => Parsed.File(
        "zone",
        origin,
        path => new MemoryStream(path == "zone" ? text : "$TTL 9\n NS a\np NS b\n"u8.ToArray()),
        parallelism);
}
