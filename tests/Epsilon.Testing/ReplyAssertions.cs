using System.Text.RegularExpressions;
using Epsilon.Dns;

namespace Epsilon.Testing;

/// <summary>
/// Compares a response with zone text, in any order. A line is <c>OWNER [TTL] TYPE DATA</c>; the TTL counts only
/// where it is given, an RRSIG's data is just the type that it covers, and <c>\255{3}</c> repeats an octet.
/// </summary>
public static class ReplyAssertions
{
    public static Reply Is(this Reply reply, Rcode rcode, string flags)
    {
        Assert.True((rcode, flags) == (reply.Rcode, reply.Flags), $"Expected {rcode} {flags}, but got\n{reply}");
        return reply;
    }

    public static Reply HasAnswer(this Reply reply, string records) => reply.Has(reply.Answer, records);

    public static Reply HasAuthority(this Reply reply, string records) => reply.Has(reply.Authority, records);

    public static Reply HasAdditional(this Reply reply, string records) => reply.Has(reply.Additional, records);

    /// <summary>Spells out each <c>\255{3}</c> or <c>a{3}</c>.</summary>
    public static string Expand(string text) => Regex.Replace(
        text,
        @"(\\\d{3}|[a-z])\{(\d+)\}",
        match => string.Concat(Enumerable.Repeat(match.Groups[1].Value, int.Parse(match.Groups[2].Value, null))));

    private static Reply Has(this Reply reply, IReadOnlyList<ResourceRecord> section, string records)
    {
        var unmatched = section.ToList();
        foreach (var line in Expand(records).Split('\n').Select(line => line.Trim()).Where(line => line.Length > 0))
        {
            var index = unmatched.FindIndex(record => Matches(record, line));
            Assert.True(index >= 0, $"Missing: {line}\n{reply}");
            unmatched.RemoveAt(index);
        }

        Assert.True(unmatched.Count == 0, $"Not expected: {unmatched.FirstOrDefault()}\n{reply}");
        return reply;
    }

    private static bool Matches(ResourceRecord record, string line)
    {
        var words = line.Split((char[])[' ', '\t'], StringSplitOptions.RemoveEmptyEntries).ToList();
        if (!char.IsAsciiDigit(words[1][0]))
            words.Insert(1, $"{record.Ttl}");
        if (words is [var owner, var ttl, "RRSIG", var covered])
        {
            return record.Type == RecordType.RRSIG && record.Owner == Name.Parse(owner) && ttl == $"{record.Ttl}"
                && Rdata.Format(record.Type, record.Data.Span).Split(' ')[0] == covered;
        }

        return Canonical(ResourceRecord.Parse(string.Join(' ', words))) == Canonical(record);
    }

    private static ResourceRecord Canonical(ResourceRecord record)
    {
        var data = record.Data.ToArray();
        Rdata.Canonicalize(record.Type, data);
        return record with { Data = data };
    }
}
