namespace Epsilon.Dns.Tests;

public class SyntaxTests
{
    [Theory]
    [InlineData("4705 A 192.0.2.1\nin A 192.0.2.1\na A 192.0.2.1\nwallet A 192.0.2.1\n1h 1h in a 192.0.2.1")]
    [InlineData("$TTL 1D\na TXT x\nb 1h30m TXT x\nc TXT x\nd 1W2d3H4m5S TXT x")]
    [InlineData("a IN 7 TXT x\n\tMX 1 b\n  7 in A 192.0.2.1\n\n ; comment\n CLASS1 AAAA ::1")]
    [InlineData("a 7 TXT x\nb TXT previous\nc 9 TXT x\nd TXT previous")]
    [InlineData("$ORIGIN sub\na TXT x\n$origin Deep.t.\n MX 1 @\n@ MX 1 b")]
    [InlineData("a ( 7 ; comment \" (\n IN\nTXT (\"b;(\"c)d\"e\"\n) ; more")]
    [InlineData("a\\.b\\032\\(\\;\\\\ TXT \\065\\\"\n\\$a TXT x\n\\@ TXT x\n\"quoted\" TXT x\ndot\\. TXT x")]
    [InlineData("$GENERATE 1-3 host$ A 192.0.2.$\n$generate 0-20/10 $.b 7 IN CNAME $.c.example.")]
    [InlineData("$GENERATE 9-11 a${-9}-${+1,3}-${0,3,o}-${0,2,x}-${6,0,X} TXT ${-10,3,d}$$\\$")]
    [InlineData("$GENERATE 254-257 ${0,0,n}.a PTR ${0,7,N}.${0,4,n}x.${0,1,n}")]
    [InlineData("a TXT x\n$GENERATE 1-2 b$ 7 MX \"$ mail$\"\n A 192.0.2.1\n$GENERATE 1-1 c TXT \"\\\"d e\\\" $\"")]
    public void Text_reads_as_in_BIND(string text) =>
        Bind.AssertSame(Bind.Read(Bind.Apex + text), Parsed.Text(Bind.Apex + text).Clean());

    [Fact]
    public void With_no_TTL_at_all_the_SOA_minimum_serves_as_in_BIND()
    {
        const string Text = "@ SOA a b 1 2 3 4 5\n@ 7 NS a.\nb TXT x";
        Parsed.Text(Text).Is("t. 5 IN SOA a.t. b.t. 1 2 3 4 5\nt. 7 IN NS a.\nb.t. 5 IN TXT \"x\"");
        Bind.AssertSame(Bind.Read(Text), Parsed.Text(Text).Records);
    }

    [Fact]
    public void Case_is_kept() => Parsed.Text("WwW 1 cname Host.Example.").Is("WwW.t. 1 IN CNAME Host.Example.");

    [Fact]
    public void The_output_of_dig_axfr_reads_without_its_TSIG_lines() => Parsed.Text("""

        ; <<>> DiG 9.18 <<>> @127.0.0.1 t. axfr -k transfer.key
        ;; global options: +cmd
        t.        5  IN   SOA   a.t. b.t. 1 2 3 4 5
        transfer. 0  ANY  TSIG  hmac-sha256. 1700000000 300 4 AQIDBA== 4711 NOERROR 0
        t.        5  IN   SOA   a.t. b.t. 1 2 3 4 5
        transfer. 0  ANY  TSIG  hmac-sha256. 1700000000 300 4 (
                                AQIDBA== ) 4711 NOERROR 0
        ;; XFR size: 2 records (messages 2, bytes 300)
        """).Is("t. 5 IN SOA a.t. b.t. 1 2 3 4 5\nt. 5 IN SOA a.t. b.t. 1 2 3 4 5");

    [Fact]
    public void A_record_is_placed_at_its_first_line() => Assert.Equal(
        [2, 6, 7, 7],
        Parsed.Text("\na 1 TXT (\nx\n)\n; comment\nb TXT y\n$GENERATE 1-2 c$ TXT z").Places.Select(at => at.Line));

    [Fact]
    public void A_string_too_long_for_TXT_is_split() => Parsed.Text($"a 1 TXT {new string('x', 255)}\\121z")
        .Is($"a.t. 1 IN TXT \"{new string('x', 255)}\" \"yz\"");

    [Fact]
    public void A_string_that_swallows_a_line_is_a_warning() =>
        Parsed.Text("a 1 TXT ( \"x )\nb TXT ( y\" )").Warns(1, "Is a quote missing?");

    [Fact]
    public void An_EUI_with_too_many_pairs_reads_as_in_BIND_but_with_a_warning() =>
        Parsed.Text("a 1 EUI48 0-1-2-3-4-5-6").Has("a.t. 1 IN EUI48 00-01-02-03-04-05").Warns(1, "Remove the rest");

    [Fact]
    public void A_TTL_with_the_top_bit_set_is_a_warning() =>
        Parsed.Text("$TTL 2147483648\na TXT x\nb TXT x").Warns(2, "RFC 2181");

    [Theory]
    [InlineData("a A 192.0.2", "A address: '192.0.2' is not an IPv4 address")]
    [InlineData("a A 192.0.02.1", "not an IPv4 address")]
    [InlineData("a AAAA 1::2::3", "not an IPv6 address")]
    [InlineData("a MX 10", "has no exchange. Its fields are: preference, exchange.")]
    [InlineData("a MX mail", "MX preference: 'mail' is not a number from 0 to 65535")]
    [InlineData("a NS b c", "'c' is one item too many")]
    [InlineData("a NS \"b\"", "must not be in quotes")]
    [InlineData("a DS 1 13 2 abcd", "has 2 octets, but one of type 2 has 32")]
    [InlineData("a DNSKEY 256 3 13 AQI", "base 64")]
    [InlineData("a RRSIG A 13 2 1 20260230000000 1 1 t. AQID", "RRSIG expiration")]
    [InlineData("a HTTPS 1 . mandatory=port", "listed as mandatory but not given")]
    [InlineData("a HTTPS 1 . port=1 key3=ab", "port is given twice")]
    [InlineData("a HTTPS 1 . ohttp=", "takes no value")]
    [InlineData("a NS \\# 2 C00C", "not valid NS data")]
    [InlineData("a TYPE999 \\# 2 00", "announces 2 octets, but 1 follow")]
    [InlineData("a TYPE999 text", "\\# LENGTH HEX")]
    [InlineData("a OPT \\# 0", "no zone can hold")]
    [InlineData("a CH TXT x", "Use IN")]
    [InlineData("a 1h30 TXT x", "not a time")]
    [InlineData("a 1 IN", "no record type")]
    [InlineData(" www A 192.0.2.1", "first column")]
    [InlineData("a..b TXT x", "empty label")]
    [InlineData("a TXT \\256", "bad escape")]
    [InlineData("a TXT \"open", "closing quote")]
    [InlineData("a TXT ( x", "never closes")]
    [InlineData("a TXT x )", "never opened")]
    [InlineData("Bücher A 192.0.2.1", "Write it as xn--bcher-kva ")]
    [InlineData("a NS ns.ПРИМЕР.example.", "Write it as ns.xn--e1afmkfd.example. ")]
    [InlineData("bu\u0308cher A 192.0.2.1", "Write its xn-- form")]
    [InlineData("a\u00A0TXT x", "U+00A0")]
    [InlineData("a TXT \u201Cv=spf1 -all\u201D", "curly quote")]
    [InlineData("a TXT x\u200B", "invisible")]
    [InlineData("a TXT x\0\0", "U+0000")]
    [InlineData("$ORIGIN", "no value")]
    [InlineData("$TTL soon", "not a time")]
    [InlineData("$UNKNOWN x", "is not $ORIGIN")]
    [InlineData("$GENERATE 1-2 a$", "incomplete")]
    [InlineData("$GENERATE 2-1 a$ TXT x", "rising range")]
    [InlineData("$GENERATE 1-2/0 a$ TXT x", "rising range")]
    [InlineData("$GENERATE 1-2 a${0,1,z} TXT x", "bad modifiers")]
    [InlineData("$GENERATE 1-2 a${0,999} TXT x", "bad modifiers")]
    [InlineData("$GENERATE 1-2 a${2147483647} TXT x", "Change the offset")]
    [InlineData("$GENERATE 256-999 a$ A 192.0.2.$", "'192.0.2.256'")]
    public void A_bad_line_is_one_error_and_the_next_line_is_read(string line, string words) =>
        Parsed.Text($"before 1 TXT x\n{line}\nafter 1 TXT x\n")
            .Fails(2, words).Has("before.t. 1 IN TXT \"x\"\nafter.t. 1 IN TXT \"x\"");

    [Fact]
    public void Special_characters_in_quotes_and_comments_are_left_alone() =>
        Parsed.Text("a 1 TXT \"\u00A0\" é ; \u201Cnote\u201D").Is("a.t. 1 IN TXT \"\\194\\160\" \"\\195\\169\"");

    [Theory]
    [InlineData("bad..name")]
    [InlineData("bad\u00A0name")]
    [InlineData("bad\"name")]
    public void Records_under_a_bad_owner_do_not_fall_to_the_owner_before(string owner) =>
        Parsed.Text($"a 1 TXT x\n{owner} TXT y\n TXT z").Has("a.t. 1 IN TXT \"x\"");

    [Fact]
    public void A_missing_TTL_is_one_error() => Parsed.Text("a TXT x\nb TXT x\nc TXT x").Fails(1, "$TTL");

    [Fact]
    public void A_relative_name_with_no_origin_is_one_error() =>
        Parsed.File("zone", null, _ => new MemoryStream("a. 1 NS b.\na. NS c\nd NS e\n"u8.ToArray()))
            .Fails(2, "ORIGIN=FILE, or add an $ORIGIN").Has("a. 1 IN NS b.");
}
