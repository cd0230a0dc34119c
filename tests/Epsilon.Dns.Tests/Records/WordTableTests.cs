using System.Text;

namespace Epsilon.Dns.Tests;

public class WordTableTests
{
    [Theory]
    [InlineData("nS", 1)]
    [InlineData("dsa-nsec3-sha1", 2)]
    [InlineData("RSA-NSEC3-SHA1", null)]
    [InlineData("\0NS", null)]
    [InlineData("DSA\rNSEC3-SHA1", null)]
    [InlineData("", null)]
    public void Only_the_whole_word_is_found_in_any_case(string word, int? expected)
    {
        var table = new WordTable([("NS", 1), ("DSA-NSEC3-SHA1", 2)]);

        Assert.Equal(expected, table.TryFind(Encoding.ASCII.GetBytes(word), out var value) ? value : null);
    }
}
