using Epsilon.Dns;

namespace Epsilon.Dnssec.Tests.Denial;

public sealed class WhiteLiesTests
{
    /// <summary>A suffix of 246 octets, which leaves room for one label of eight.</summary>
    private const string S = "s{63}.s{63}.s{63}.s{50}.t.";

    [Theory]
    [InlineData("", "foo.t.", @"fon\255{60}.t. foo\000.t. RRSIG NSEC")]
    [InlineData("", "a.b.FOO.t.", @"fon\255{60}.t. foo\000.t. RRSIG NSEC")]
    [InlineData("", @"\000.t.", @"t. \000\000.t. NS SOA RRSIG NSEC")]
    [InlineData("", "[.t.", @"\064\255{62}.t. [\000.t. RRSIG NSEC")]
    [InlineData("", @"\255{63}.t.", @"\255{59}.\255{63}.\255{63}.\255{62}\254.t. t. RRSIG NSEC")]
    [InlineData("secret.p A 192.0.2.1", @"p\000.t.",
        @"\255{57}.\255{63}.\255{63}.\255{63}.p.t. p\000\000.t. RRSIG NSEC")]
    [InlineData("c NS ns.other.", @"c\000.t.", @"c.t. c\000\000.t. NS RRSIG NSEC")]
    [InlineData("d DNAME other.", @"d\000.t.", @"d.t. d\000\000.t. DNAME RRSIG NSEC")]
    [InlineData($"lobster0.{S} A 192.0.2.1", $"lobster.{S}", $@"lobsteq\255.{S} lobster\000.{S} RRSIG NSEC")]
    [InlineData($"lobster0.{S} A 192.0.2.1", $"lobster1.{S}", $"lobster0.{S} lobster2.{S} A RRSIG NSEC")]
    [InlineData($"{S} A 192.0.2.1", $@"aaaaaaa\064.{S}", $"aaaaaaa?.{S} aaaaaaa[.{S} RRSIG NSEC")]
    [InlineData($"{S} A 192.0.2.1", $@"\255{{8}}.{S}",
        $@"\255{{7}}\254.{S} s{{62}}t.s{{63}}.s{{63}}.s{{50}}.t. RRSIG NSEC")]
    public void A_missing_name_gets_a_span_around_its_next_closer_name(string zone, string name, string nsec) =>
        AssertNsec(zone, name, nsec);

    [Theory]
    [InlineData("a A 192.0.2.1", "a.t.", @"a.t. \000.a.t. A RRSIG NSEC")]
    [InlineData("a.b A 192.0.2.1", "b.t.", @"b.t. \000.b.t. RRSIG NSEC")]
    [InlineData("c NS c\nc A 192.0.2.1", "c.t.", @"c.t. c\000.t. NS RRSIG NSEC")]
    [InlineData("c NS c\nx.c A 192.0.2.1", "x.c.t.", @"c.t. c\000.t. NS RRSIG NSEC")]
    [InlineData("d DNAME other.\nd CAA 0 issue x", "d.t.", @"d.t. d\000.t. DNAME RRSIG NSEC CAA")]
    [InlineData($"lobster.{S} A 192.0.2.1", $"lobster.{S}", $@"lobster.{S} lobster\000.{S} A RRSIG NSEC")]
    public void An_existing_name_gets_its_true_types(string zone, string name, string nsec) =>
        AssertNsec(zone, name, nsec);

    [Theory]
    [InlineData(@"*\000.t.", @"\)\255{62}.t. *\000\000.t. RRSIG NSEC")]
    [InlineData(@"\)\255{62}.t.", @"\255{59}.\255{63}.\255{63}.\)\255{61}\254.t. *\000.t. RRSIG NSEC")]
    public void A_span_that_would_end_on_a_missing_wildcard_takes_it_in(string name, string nsec) =>
        AssertNsec("", name, nsec);

    [Fact]
    public void An_ordinary_name_at_the_length_limit_keeps_the_types_of_its_wildcard() =>
        AssertNsec($"*.{S} A 192.0.2.1", $"lobster2.{S}", $"lobster1.{S} lobster3.{S} A RRSIG NSEC");

    private static void AssertNsec(string records, string name, string expected)
    {
        var zone = ZoneText.With(records);

        var nsec = WhiteLies.For(
            zone, Name.Parse(ReplyAssertions.Expand(name)).ToKey(zone.Origin), new byte[Nsec.MaxLength]);

        var words = ReplyAssertions.Expand(expected).Split(' ', 2);
        Assert.Equal(
            $"{ResourceRecord.Parse($"{words[0]} 0 NSEC {words[1]}")}",
            new RecordView(nsec.Owner, RecordType.NSEC, 0, nsec.Data).ToString());
    }
}
