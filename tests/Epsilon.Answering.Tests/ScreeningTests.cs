using Epsilon.Dns;

namespace Epsilon.Answering.Tests;

public sealed class ScreeningTests
{
    private const string Soa = "0174 00 0006 0001";
    private const string Opt = "00 0029 04d0 00000000 0000";

    private readonly NameServer _server = NameServer.With("* CNAME x.d\nd DNAME w\nc NS c\nc A 192.0.2.1");

    [Theory]
    [InlineData("")]
    [InlineData("0001 0000 0001 0000 0000 00")]
    [InlineData($"0001 8000 0001 0000 0000 0000 {Soa}")]
    public void A_runt_or_a_response_gets_silence(string hex) => Assert.Null(Send(hex));

    [Theory]
    [InlineData("0001 0000 0000 0000 0000 0000")]
    [InlineData("0001 0000 0001 0000 0000 0000")]
    [InlineData($"0001 0000 0002 0000 0000 0000 {Soa} {Soa}")]
    [InlineData("0001 0000 0001 0000 0000 0000 c00c 0006 0001")]
    [InlineData("0001 0000 0001 0000 0000 0000 0174 00 0006")]
    [InlineData($"0001 0000 0001 0000 0000 0000 {Soa} 00")]
    [InlineData($"0001 0000 0001 0000 0000 ffff {Soa} {Opt}")]
    [InlineData($"0001 0000 0001 0000 0000 0002 {Soa} {Opt} {Opt}")]
    [InlineData($"0001 0000 0001 0001 0000 0000 {Soa} {Opt}")]
    [InlineData($"0001 0000 0001 0000 0000 0001 {Soa} 0174 {Opt}")]
    [InlineData($"0001 0000 0001 0000 0000 0001 {Soa} 00 0029 04d0 00000000 0004 000a 0008")]
    [InlineData("0001 0000 0001 0000 0000 0000 0174 00 0029 0001")]
    public void A_malformed_query_gets_formerr(string hex) => Send(hex)!.Is(Rcode.FormErr, "qr");

    [Theory]
    [InlineData($"0001 2800 0001 0000 0000 0000 {Soa}", Rcode.NotImp)]
    [InlineData("0001 7800 0000 0000 0000 0000", Rcode.NotImp)]
    [InlineData($"0001 0000 0001 0000 0000 0001 {Soa} 00 0029 04d0 00010000 0000", Rcode.BadVers)]
    [InlineData("0001 0000 0001 0000 0000 0000 0174 00 0010 0003", Rcode.Refused)]
    [InlineData("0001 0000 0001 0000 0000 0000 0174 00 00fc 0001", Rcode.Refused)]
    public void What_is_not_served_gets_its_code(string hex, Rcode rcode) => Send(hex)!.Is(rcode, "qr").HasAnswer("");

    [Fact]
    public void Unknown_edns_options_and_flags_are_ignored_and_not_echoed()
    {
        var reply = Send(
            $"0001 0040 0001 0000 0000 0001 {Soa} 00 0029 04d0 00000040 0005 0064 0001 ff")!.Is(Rcode.NoError, "qr aa");

        Assert.Equal(Hex(Opt), reply.Wire[^11..]);
    }

    [Fact]
    public void Opt_and_do_are_sent_only_to_those_who_sent_them()
    {
        Assert.False(_server.Ask("t. SOA +noedns").HasEdns);
        Assert.False(_server.Ask("t. SOA").DnssecOk);
        Assert.True(_server.Ask("t. SOA +do").DnssecOk);
    }

    [Fact]
    public void A_damaged_query_gets_a_well_formed_response_or_none()
    {
        var random = new Random(1035);
        byte[][] queries =
            [.. new[] { "a.b.t. A +do", "x.c.t. DS +do", "t. ANY +noedns", "x.d.t. NSEC +do" }.Select(Question.Encode)];
        var codes = new HashSet<Rcode?>();
        for (var i = 0; i < 30_000; i++)
        {
            var query = queries[i % queries.Length].ToArray();
            for (var faults = random.Next(1, 4); faults > 0; faults--)
                query[random.Next(query.Length)] = (byte)(random.Next(2) == 0 ? random.Next(4) : random.Next(256));
            codes.Add(_server.Send(random.Next(8) == 0 ? query[..random.Next(query.Length)] : query)?.Rcode);
        }

        Assert.Superset(
            new HashSet<Rcode?> { null, Rcode.NoError, Rcode.FormErr, Rcode.NotImp, Rcode.Refused, Rcode.BadVers },
            codes);
        Assert.DoesNotContain(Rcode.ServFail, codes);
    }

    private static byte[] Hex(string hex) => Convert.FromHexString(hex.Replace(" ", ""));

    private Reply? Send(string hex) => _server.Send(Hex(hex));
}
