using System.IO.Compression;
using System.Text;

namespace Epsilon.Dns.Tests;

public class EncodingTests
{
    private static readonly byte[] Zone = File.ReadAllBytes(EveryType.Path);

    [Fact]
    public void A_zone_reads_the_same_however_it_is_saved() =>
        Resaved.AssertSameInEveryForm(EveryType.Path, Parsed.Origin);

    [Fact]
    public void A_stream_may_give_one_octet_at_a_time() => Assert.All(
        Resaved.Forms(Encoding.UTF8.GetString(Zone)),
        form => Assert.Equal(EveryType.Records, Parsed.Stream(new Trickle(form)).Clean()));

    [Fact]
    public void An_entry_may_meet_the_end_of_the_buffer_at_any_octet()
    {
        const string Entries = "\uFEFFa 1 TXT ( \"b\\\"\" ; c\r\n d\\ é ) \r\n MX 1 f\r\n";
        var expected = Parsed.Text(Entries).Clean();
        for (var padding = (16 * 1024) - 50; padding < 16 * 1024; padding++)
            Assert.Equal(expected, Parsed.Text($"{new string(';', padding)}\n{Entries}").Clean());
    }

    [Fact]
    public void Files_joined_with_their_byte_order_marks_read_as_one() =>
        Parsed.Text("\uFEFFa 1 NS b.\n\uFEFFc NS d.").Is("a.t. 1 IN NS b.\nc.t. 1 IN NS d.");

    [Fact]
    public void Gzip_may_have_several_members() => Assert.Equal(
        EveryType.Records, Parsed.Octets([.. Resaved.Gzip(Zone[..1000]), .. Resaved.Gzip(Zone[1000..])]).Clean());

    [Fact]
    public void A_large_file_from_gzip_itself_reads_whole()
    {
        using var scratch = new Scratch();
        var path = scratch.Write("zone", string.Concat(Enumerable.Range(0, 50_000).Select(n => $"a{n} 1 NS b.\n")));
        Tool.Run("gzip", path).Succeeded();
        Assert.Equal(50_000, Parsed.File($"{path}.gz", Parsed.Origin).Clean().Count);
    }

    [Theory]
    [InlineData(CompressionLevel.NoCompression)]
    [InlineData(CompressionLevel.Optimal)]
    public void Gzip_cut_at_any_octet_is_an_error(CompressionLevel level)
    {
        var first = Resaved.Gzip("a 1 NS b.\nc NS d.\n"u8.ToArray(), level);
        byte[] whole = [.. first, .. Resaved.Gzip(Zone[..600], level)];
        foreach (var length in Enumerable.Range(2, whole.Length - 2).Where(length => length != first.Length))
            Parsed.Octets(whole[..length]).Fails(1, "cut short or damaged");
    }

    [Fact]
    public void Damaged_gzip_is_an_error_or_else_the_same_zone()
    {
        byte[] whole = [.. Resaved.Gzip("a 1 NS b.\n"u8.ToArray()), .. Resaved.Gzip("c NS d.\n"u8.ToArray())];
        for (var bit = 0; bit < whole.Length * 8; bit++)
        {
            var damaged = whole.ToArray();
            damaged[bit / 8] ^= (byte)(1 << (bit % 8));
            if (Parsed.Octets(damaged) is { Diagnostics.Errors: 0 } parsed)
                parsed.Is("a.t. 1 IN NS b.\nc.t. 1 IN NS d.");
        }
    }

    [Fact]
    public void UTF16_cut_inside_a_character_is_an_error() =>
        Parsed.Octets(Encoding.Unicode.GetBytes("a 1 TXT xy")[..^1]).Fails(1, "cut short or damaged");

    [Theory]
    [InlineData("00000002", "named-compilezone")]
    [InlineData("504B0304", "unzip")]
    [InlineData("FD377A58", "unxz")]
    [InlineData("28B52FFD", "unzstd")]
    public void Another_format_is_one_error_that_names_its_tool(string magic, string tool) =>
        Parsed.Octets([.. Convert.FromHexString(magic), .. Zone]).Fails(1, tool);

    private sealed class Trickle(byte[] content) : ForwardStream
    {
        private readonly MemoryStream _content = new(content);

        public override int Read(Span<byte> buffer) => _content.Read(buffer[..Math.Min(1, buffer.Length)]);
    }
}
