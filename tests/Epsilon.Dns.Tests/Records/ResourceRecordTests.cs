namespace Epsilon.Dns.Tests;

public class ResourceRecordTests
{
    [Fact]
    public void A_record_prints_as_one_absolute_line() => Assert.Equal(
        "a.t.\t3600\tIN\tMX\t10 Mail.t.",
        ResourceRecord.Parse("  a MX ( 10\r\n Mail ) ; comment\r\n", Name.Parse("t.")).ToString());

    [Fact]
    public void Records_are_equal_by_their_octets_and_the_case_of_the_owner_does_not_count()
    {
        string[] lines =
            ["a. 1 NS b.", "A. 1 NS \\# 3 016200", "a. 1 NS B.", "a. 2 NS b.", "a. 1 PTR b.", "c. 1 NS b."];
        Assert.Equal(
            lines.Where((_, index) => index != 1),
            lines.DistinctBy(line => ResourceRecord.Parse(line).View.ToRecord()));
    }

    [Theory]
    [InlineData("")]
    [InlineData("; comment")]
    [InlineData("$INCLUDE NS a")]
    [InlineData("a. NS b.\nc. NS d.")]
    [InlineData("a. NS ( b.")]
    [InlineData("a. A b.")]
    [InlineData("k. 0 ANY TSIG hmac-sha256. 1 300 0 1 NOERROR 0")]
    public void Anything_but_one_record_is_refused(string text) =>
        Assert.Throws<FormatException>(() => ResourceRecord.Parse(text));
}
