using System.Text;

namespace Epsilon.Dns.Tests;

public class LimitTests
{
    [Theory]
    [InlineData("a")]
    [InlineData("a ")]
    [InlineData(";")]
    [InlineData("\0")]
    [InlineData("(\n ")]
    public void An_endless_line_is_refused(string pattern) =>
        Assert.NotEqual(0, Parsed.Stream(new Endless(pattern)).Diagnostics.Errors);

    [Fact]
    public void Reading_stops_when_the_errors_reach_their_cap() =>
        Assert.Equal(Diagnostics.Cap, Parsed.Stream(new Endless("a 1 A x\n")).Diagnostics.Errors);

    [Fact]
    public void An_open_parenthesis_in_a_long_file_costs_one_record()
    {
        var parsed = Parsed.Text("a 1 TXT (\n x\n" + string.Concat(Enumerable.Repeat("b 1 NS c.\n", 120_000)));
        Assert.Equal(120_002, parsed.Fails(1, "never closes").Places[^1].Line);
        Assert.Equal(120_000, parsed.Records.Count);
    }

    [Fact]
    public void The_largest_records_read()
    {
        var everyType = string.Join(' ', Enumerable.Range(0, 65536).Select(number => $"TYPE{number}"));
        var escaped = string.Concat(Enumerable.Repeat(@"\000", 65535 - 4));
        Assert.Equal(
            [1 + TypeBitmap.MaxLength, 65535],
            Parsed.Text($"a 1 NSEC . {everyType}\na URI 1 1 {escaped}").Clean().Select(record => record.Data.Length));
    }

    [Fact]
    public void Data_beyond_65535_octets_is_refused() =>
        Parsed.Text($"a 1 URI 1 1 {new string('x', 65536 - 4)}").Fails(1, "at most 65535 octets");

    [Fact]
    public void A_generate_of_too_many_records_is_refused_before_the_first() =>
        Parsed.Text("$GENERATE 0-2147483647 a$ 1 TXT x").Fails(1, "limit").Has("");

    [Fact]
    public void A_generate_of_too_much_text_is_refused_before_the_first() =>
        Parsed.Text($"$GENERATE 1-1000000 a$ 1 TXT {new string('x', 1000)}").Fails(1, "limit").Has("");

    [Fact]
    public void The_text_of_a_generate_is_reckoned_with_its_longest_numbers() =>
        Parsed.Text($"$GENERATE 0-999999 a 1 TXT {string.Concat(Enumerable.Repeat("$ ", 100))}")
            .Fails(1, "limit").Has("");

    [Fact]
    public void The_limit_on_generate_is_for_the_whole_zone() =>
        Parsed.Text($"$GENERATE 1-2 a$ 1 NS b.\n$GENERATE 2-{MasterFileLimits.GeneratedRecords} a$ NS b.")
            .Fails(2, "limit");

    [Fact]
    public void Includes_that_never_bottom_out_are_refused() =>
        Parsed.File("f", Parsed.Origin, path => Stream($"$INCLUDE {path}a\n$INCLUDE {path}b")).Fails(1, "nests past");

    [Fact]
    public void Includes_that_multiply_are_refused()
    {
        var parsed = Parsed.File(
            "f", Parsed.Origin, path => Stream(path.Length < 30 ? $"$INCLUDE {path}a\n$INCLUDE {path}b" : ""));
        Assert.Contains("10000 files", Assert.Single(parsed.Diagnostics.Kept).Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("a NS ns.example.")]
    [InlineData("a 1h IN A 192.0.2.1")]
    [InlineData("a AAAA 2001:db8::1")]
    [InlineData("a DS 1 13 1 00010203040506070809 0a0b0c0d0e0f10111213")]
    [InlineData("a RRSIG DS 13 2 1 20260101000000 20250101000000 1 t. (\nAQID BA== )")]
    [InlineData("a NSEC3 1 1 0 - 0123456789abcdefghijklmnopqrstuv RRSIG NS DS")]
    public void Common_records_are_read_without_allocating(string line)
    {
        // Reading ahead starts a thread for each block, which does allocate.
        using var reader = new MasterFileReader("zone", Parsed.Origin, new(), _ => new Endless($"$TTL 1\n{line}\n"))
        {
            Parallelism = new(Threads: 0),
        };
        Assert.True(reader.Read(out _));

        var count = 0;
        var octets = Allocated.By(() =>
        {
            for (count = 0; count < 10_000 && reader.Read(out _) && reader.Where.Line > 0;)
                count++;
        });
        Assert.Equal((10_000, 0), (count, octets));
    }

    private static MemoryStream Stream(string text) => new(Encoding.UTF8.GetBytes(text));

    private sealed class Endless(string pattern) : ForwardStream
    {
        private long _position;

        public override int Read(Span<byte> buffer)
        {
            foreach (ref var octet in buffer)
                octet = (byte)pattern[(int)(_position++ % pattern.Length)];
            return buffer.Length;
        }
    }
}
