using System.Text;
using System.Text.RegularExpressions;

namespace Epsilon.Dns.Tests;

public class MutationTests
{
    private static readonly string[] Pieces =
    [
        "(", ")", "\"", "\\", ";", " ", "\n", "\r", ".", "@", "$", "${", "=", ",", ":", "-", "/", "!", "|", "+",
        "0", "255", "65536", "99999999999", "\\#", "\\000", "\"\"", "é", "\0", "m", "N", "::",
        new('a', 64), new('0', 600),
    ];

    [Fact]
    public void Mangled_text_never_throws_and_gives_only_valid_records()
    {
        string[] lines =
        [
            .. File.ReadAllLines(EveryType.Path).Select(line => Regex.Replace(line, " +", " ")),
            "$GENERATE 1-9/2 a${1,3,n} 1 MX \"$ b${-1,2,x}\"", "$INCLUDE part sub", "$TTL 1h", "$ORIGIN sub",
            "a DELEG server-name=b,c mandatory=key3", "a 1 IN WKS 192.0.2.1 tcp smtp",
        ];
        var random = new Random(1);
        var accepted = 0;
        for (var round = 0; round < 20_000; round++)
        {
            var text = Mangle(lines[random.Next(lines.Length)], random);
            foreach (var record in Parsed.Text($"$TTL 1\n{text}").Records)
            {
                Assert.True(Rdata.IsValid(record.Type, record.Data.Span), text);
                Assert.Equal(record, ResourceRecord.Parse(record.ToString()));
                accepted++;
            }
        }

        Assert.InRange(accepted, 2_000, 18_000);
    }

    [Fact]
    public void Binary_junk_is_refused_in_messages_that_are_safe_to_print()
    {
        var random = new Random(2);
        for (var round = 0; round < 200; round++)
        {
            var junk = new byte[random.Next(500, 3000)];
            random.NextBytes(junk);
            byte[][] starts = [[], [0x1F, 0x8B, 8], [0xFF, 0xFE], [0, 0, 0xFE, 0xFF]];
            var errors = Parsed.Octets([.. starts[round % starts.Length], .. junk]).Diagnostics.Kept;
            Assert.NotEmpty(errors);
            Assert.DoesNotContain(errors, error => error.Message.Any(char.IsControl));
        }
    }

    private static string Mangle(string line, Random random)
    {
        var text = new StringBuilder(line);
        for (var edits = random.Next(1, 4); edits > 0; edits--)
        {
            var at = random.Next(text.Length + 1);
            text.Remove(at, Math.Min(random.Next(4) == 0 ? random.Next(12) : random.Next(2), text.Length - at));
            text.Insert(at, random.Next(3) == 0 ? "" : Pieces[random.Next(Pieces.Length)]);
        }

        return text.ToString();
    }
}
