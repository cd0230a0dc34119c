using System.Text;

namespace Epsilon.Dns.Tests;

public class PlainWordsTests
{
    /// <summary>The lexer takes text of up to 64 octets one by one, and longer text by vectors.</summary>
    [Fact]
    public void A_line_splits_the_same_whatever_its_place_in_the_vectors()
    {
        var random = new Random(1);
        for (var round = 0; round < 20_000; round++)
        {
            var line = random.GetItems("ab.!~'*[]:<#  \t"u8, random.Next(62));
            for (var odd = line.Length == 0 ? 0 : random.Next(3); odd > 0; odd--)
                line[random.Next(line.Length)] = round % 2 == 0 ? (byte)random.Next(256) : "\";)\\\n"u8[random.Next(5)];
            if (line.Contains((byte)'('))
                continue;

            byte[] padded = [.. random.GetItems(" \t"u8, random.Next(130)), .. line, .. "\n\n"u8, .. new byte[70]];

            Assert.Equal(Split([.. line, .. "\n\n"u8]), Split(padded));
        }
    }

    [Fact]
    public void Words_of_any_length_are_found_across_vectors()
    {
        var random = new Random(2);
        for (var round = 0; round < 2_000; round++)
        {
            var words = Enumerable.Range(0, 8).Select(_ => new string('x', random.Next(1, 140))).ToList();

            var found = Split(Encoding.ASCII.GetBytes($"{string.Join(' ', words)}\n{new string('y', round % 80)}"));

            Assert.Equal($"1 line: {string.Join('|', words)}", found);
        }
    }

    private static string Split(byte[] text)
    {
        var tokens = new Tokens();
        var entry = Lexer.Scan(text, 0, text.Length, tokens);
        List<string> words = [];
        while (!tokens.AtEnd)
            words.Add((tokens.NextIsQuoted ? "\"" : "") + Encoding.Latin1.GetString(tokens.TakeString()));
        return $"{entry.Fault}{entry.Lines} line: {string.Join('|', words)}";
    }
}
