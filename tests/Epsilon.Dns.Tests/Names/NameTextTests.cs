namespace Epsilon.Dns.Tests;

public class NameTextTests
{
    private static readonly string ThreeFullLabels = string.Join('.', Enumerable.Repeat(new string('a', 63), 3));

    [Theory]
    [InlineData(".", ".")]
    [InlineData("@", "t.")]
    [InlineData("WwW", "WwW.t.")]
    [InlineData("a.b.", "a.b.")]
    [InlineData(@"a\.", @"a\..t.")]
    [InlineData(@"a\\.", @"a\\.")]
    [InlineData(@"\065\b\ \000\255", @"Ab\032\000\255.t.")]
    [InlineData(@"\@.\$\;\(", @"\@.\$\;\(.t.")]
    public void A_name_reads_below_its_origin_and_prints_absolute(string text, string printed) =>
        Assert.Equal(printed, Name.Parse(text, Name.Parse("t.")).ToString());

    [Theory]
    [InlineData("")]
    [InlineData("..")]
    [InlineData(".a")]
    [InlineData("a b")]
    [InlineData("é")]
    [InlineData(@"a\")]
    [InlineData(@"\25")]
    [InlineData(@"\256")]
    public void Other_text_is_refused(string text) => Assert.Throws<FormatException>(() => Name.Parse(text));

    [Fact]
    public void No_a_label_is_suggested_for_a_name_with_a_space() =>
        Assert.Contains("Write its xn-- form", Assert.Throws<FormatException>(() => Name.Parse("bü cher.")).Message);

    [Fact]
    public void A_label_has_at_most_63_octets() => Assert.Throws<FormatException>(() => Name.Parse(new('a', 64)));

    [Fact]
    public void A_name_has_at_most_255_octets_with_its_origin()
    {
        var longest = Name.Parse(new('b', 61), Name.Parse(ThreeFullLabels));
        Assert.Equal(255, longest.Wire.Length);
        Assert.Equal(longest, Name.Parse(longest.ToString()).ToLower());
        Assert.Throws<FormatException>(() => Name.Parse(new('b', 62), Name.Parse(ThreeFullLabels)));
        foreach (var more in new[] { "", ".", ".c", "..", "c.d" })
            Assert.Throws<FormatException>(() => Name.Parse($"{ThreeFullLabels}.{new string('b', 62)}{more}"));
    }

    [Fact]
    public void Any_name_prints_and_reads_back_as_the_same_octets() => Assert.All(
        RandomNames.Take(2_000, seed: 3).Select(labels => labels.ToName()),
        name => Assert.Equal(name.Wire, Name.Parse(name.ToString(), Name.Parse("t.")).Wire));

    [Theory]
    [InlineData("00FF", 1)]
    [InlineData("016100", 3)]
    [InlineData("", -1)]
    [InlineData("0161", -1)]
    [InlineData("0161C00C", -1)]
    public void A_wire_name_ends_at_its_root_label_and_has_no_pointer(string hex, int length) =>
        Assert.Equal(length, WireName.Measure(Convert.FromHexString(hex)));

    [Fact]
    public void A_wire_name_of_256_octets_is_not_one() => Assert.Equal(
        -1, WireName.Measure([62, .. new byte[62], .. Name.Parse(ThreeFullLabels).Wire]));
}
