namespace Epsilon.Dns.Tests.Messages;

public sealed class MessageTests
{
    /// <summary>A response about <c>t. SOA</c> with one answer, whose owner is at octet 19.</summary>
    private const string Head = "0001 8400 0001 0001 0000 0000 0174 00 0006 0001";

    [Theory]
    [InlineData("0002 0001 0000003c 0005 026e73 c00c", "t. 60 NS ns.t.")]
    [InlineData("000f 0001 0000003c 0004 000a c00c", "t. 60 MX 10 t.")]
    [InlineData("0021 0001 0000003c 0008 0001 0002 0003 c00c", "t. 60 SRV 1 2 3 t.")]
    [InlineData("0023 0001 0000003c 0009 0001 0002 00 00 00 c00c", "t. 60 NAPTR 1 2 \"\" \"\" \"\" t.")]
    [InlineData("ff00 0001 80000000 0002 c00c", @"t. 0 TYPE65280 \# 2 c00c")]
    public void Names_are_expanded_in_the_types_that_may_have_been_compressed(string hex, string record) =>
        Assert.Equal(ResourceRecord.Parse(record), Assert.Single(Parse($"{Head} c00c {hex}").Answer).Record);

    [Theory]
    [InlineData("c013 0001 0001 00000000 0000")]
    [InlineData("0161 c013 0001 0001 00000000 0000")]
    [InlineData("c0ff 0001 0001 00000000 0000")]
    [InlineData("c002 0001 0001 00000000 0000")]
    [InlineData("4000 0001 0001 00000000 0000")]
    [InlineData("c00c 0001 0001 00000000 0004 c000")]
    [InlineData("c00c 0002 0001 00000000 0001 c00c")]
    [InlineData("c00c 0001 0001 00000000 0000 00")]
    [InlineData("c00c 00fa 00ff 00000000 0000")]
    public void A_malformed_record_is_refused(string hex) =>
        Assert.Throws<FormatException>(() => Parse($"{Head} {hex}"));

    [Fact]
    public void A_damaged_message_is_read_or_refused()
    {
        var (random, outcomes) = (new Random(1995), new HashSet<Type?>());
        using var session = new TsigSession(new TsigKey(Name.Parse("k."), "hmac-sha1", [1]), TimeProvider.System);
        var soa = ResourceRecord.Parse("t. SOA a. b. 1 2 3 4 5");
        var whole = session.Sign(Message.Request(Opcode.Query, soa.Owner, RecordType.IXFR, soa));
        for (var i = 0; i < 5000; i++)
        {
            var wire = whole.ToArray();
            wire[random.Next(wire.Length)] = (byte)(random.Next(2) == 0 ? 0xC0 : random.Next(64));
            outcomes.Add(Record.Exception(() => Message.Parse(wire))?.GetType());
        }

        Assert.Equal([null, typeof(FormatException)], outcomes.OrderBy(type => type?.Name));
    }

    private static Message Parse(string hex) => Message.Parse(Convert.FromHexString(hex.Replace(" ", "")));
}
