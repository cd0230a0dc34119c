using System.Text;

namespace Epsilon.Dns;

/// <summary>A record that stands alone, outside any file.</summary>
internal static class SingleRecord
{
    public static ResourceRecord Parse(string line, Name origin, uint defaultTtl)
    {
        if (line.Length > MasterFileLimits.EntryLength)
            throw new FormatException($"The record is longer than the limit of {MasterFileLimits.EntryLength} octets.");

        var tokens = new Tokens { Origin = origin };
        Scan(Encoding.UTF8.GetBytes(line.Replace("\r\n", "\n", StringComparison.Ordinal).TrimStart()), tokens);
        if (tokens.AtEnd || tokens.IsDirective())
            throw NotOneRecord();

        var ttls = new Ttls();
        ttls.SetDefault(defaultTtl);
        return new RecordParser(ttls).Parse(tokens, hasOwner: true, out var record)
            ? record.ToRecord()
            : throw NotOneRecord();
    }

    /// <summary>Splits text that must be a single entry.</summary>
    public static void Scan(byte[] text, Tokens tokens)
    {
        var entry = Lexer.Scan(text, 0, text.Length, tokens);
        if (entry.Fault is not null)
            throw new FormatException(entry.Fault);
        if (text.AsSpan(entry.End).ContainsAnyExcept(" \t\n"u8))
            throw NotOneRecord();
    }

    private static FormatException NotOneRecord() => new("Give exactly one record: owner, TTL, IN, type, data.");
}
