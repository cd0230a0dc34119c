using System.Globalization;
using System.Text;
using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>Reads one text for <see cref="BundleText"/>.</summary>
/// <param name="kind">The word that its headers must have.</param>
internal sealed class BundleReader(string kind, Name origin)
{
    /// <summary>Far more than a response can carry, and few enough to check every signature under every key.</summary>
    private const int MostRecords = 128;

    private const string CopyAgain = "Copy the file again, as it was written.";

    private readonly List<KeyBundle> _bundles = [];
    private readonly StringBuilder _entry = new();
    private List<ResourceRecord> _records = [];
    private DateTimeOffset? _from;
    private int _line;
    private int _headerLine;
    private int _entryLine;
    private int _openParentheses;
    private bool _hasEnded;

    private string Noun => kind == BundleText.Request ? "key signing request" : "signed key response";

    public List<KeyBundle> Read(string text)
    {
        foreach (var line in text.AsSpan().TrimStart('\uFEFF').TrimEnd().EnumerateLines())
        {
            _line++;
            ReadLine(line.ToString());
        }

        if (!_hasEnded)
        {
            throw _from is null
                ? NoHeader(_line)
                : Fault(_line, $"The file is cut short: it lacks its last line, `generated at`. {CopyAgain}");
        }

        return _bundles.Count > 0
            ? _bundles
            : throw Fault(_line, $"The {Noun} has no keys. Have it written again, for a period that has keys.");
    }

    private static FormatException Fault(int line, string message) => new($"Line {line}: {message}");

    /// <summary>Knot writes Unix seconds, and BIND writes YYYYMMDDHHMMSS.</summary>
    private static DateTimeOffset? TimeIn(string word)
    {
        var culture = CultureInfo.InvariantCulture;
        if (uint.TryParse(word, NumberStyles.None, culture, out var seconds))
            return DateTimeOffset.FromUnixTimeSeconds(seconds);
        var isDate =
            DateTimeOffset.TryParseExact(word, "yyyyMMddHHmmss", culture, DateTimeStyles.AssumeUniversal, out var time);
        return isDate && time.ToUnixTimeSeconds() is >= 0 and <= uint.MaxValue ? time : null;
    }

    private static bool IsKeyType(RecordType type) => type is RecordType.DNSKEY or RecordType.CDS or RecordType.CDNSKEY;

    private FormatException NoHeader(int line) =>
        Fault(line, $"This is not a {Noun}. Give a file that begins with `;; {kind} {BundleText.Version}` and a time.");

    private void ReadLine(string line)
    {
        if (line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)
            is [";;", BundleText.Request or BundleText.Response, ..] words)
        {
            ReadHeader(words);
            return;
        }

        // None of these records has a quoted string, so only a name can hold these characters, and then escaped.
        var end = 0;
        for (; end < line.Length && line[end] != ';'; end += line[end] == '\\' ? 2 : 1)
            _openParentheses += line[end] == '(' ? 1 : line[end] == ')' ? -1 : 0;
        var data = line.AsSpan(0, Math.Min(end, line.Length));
        if (data.IsWhiteSpace())
            return;

        RefuseAfterEnd();
        if (_from is null)
            throw NoHeader(_line);
        if (_entry.Length == 0)
            _entryLine = _line;
        _entry.Append(data).Append(' ');
        if (_openParentheses <= 0)
            EndRecord();
    }

    private void RefuseAfterEnd()
    {
        if (_hasEnded)
            throw Fault(_line, $"The text goes on after its last line, `generated at`. Give one {Noun} in a file.");
    }

    private void ReadHeader(string[] words)
    {
        RefuseAfterEnd();
        if (words[1] != kind)
        {
            throw Fault(_line, kind == BundleText.Response
                ? "This is a request, not a response. Sign it with `epsilon key sign-ksr`, and give what that writes."
                : "This is a response, not a request. Give it to `epsilon key import-skr`.");
        }

        if (_entry.Length > 0)
            throw Fault(_entryLine, $"The record's parenthesis is not closed. {CopyAgain}");
        if (words is not [_, _, var version, var time, ..])
            throw Fault(_line, $"The header is cut short. {CopyAgain}");
        if (version != BundleText.Version)
            throw Fault(_line, $"The format is not version {BundleText.Version}. Have the file written in that one.");

        _hasEnded = time == "generated";

        // A last header without records only marks the end of the period.
        if (_from is { } from && !(_hasEnded && _records.Count == 0))
            EndBundle(from);
        if (!_hasEnded)
            BeginBundle(time);
    }

    private void BeginBundle(string time)
    {
        var from = TimeIn(time) ?? throw Fault(
            _line, "The bundle's time cannot be read. Write Unix seconds or YYYYMMDDHHMMSS, from 1970 to 2105.");
        if (from < _from)
        {
            throw Fault(
                _line, $"The bundle of {from:u} follows that of {_from:u}, but times must be in order. {CopyAgain}");
        }

        (_from, _headerLine, _records) = (from, _line, []);
    }

    private void EndBundle(DateTimeOffset from)
    {
        if (!_records.Exists(record => record.Type == RecordType.DNSKEY))
        {
            throw Fault(_headerLine, $"The bundle of {from:u} has no DNSKEY record. Have the {Noun} written again, "
                + "with keys for its whole period.");
        }

        // BIND writes two bundles for one time if a renewal falls on a change of keys. The second has the new keys.
        if (_bundles is [.., var last] && last.From == from)
            _bundles.RemoveAt(_bundles.Count - 1);
        _bundles.Add(new KeyBundle(from, _records));
    }

    private void EndRecord()
    {
        var record = ParseRecord(_entry.ToString());
        _entry.Clear();
        _openParentheses = 0;
        if (record.Owner != origin)
        {
            throw Fault(
                _entryLine, $"The record belongs to {record.Owner}, not to {origin} Give the {Noun} of this zone.");
        }

        RefuseOtherType(record);

        // A zone holds its names in canonical form, and so can take these records as they are.
        var data = record.Data.ToArray();
        Rdata.Canonicalize(record.Type, data);
        record = record with { Owner = origin, Data = data };
        if (!_records.Contains(record))
            _records.Add(record);
        if (_records.Count > MostRecords)
            throw Fault(_headerLine, $"The bundle has more than {MostRecords} records. Use fewer keys at a time.");
    }

    private ResourceRecord ParseRecord(string entry)
    {
        try
        {
            return ResourceRecord.Parse(entry, origin);
        }
        catch (FormatException error)
        {
            throw Fault(_entryLine, $"The record cannot be read. {error.Message} {CopyAgain}");
        }
    }

    private void RefuseOtherType(ResourceRecord record)
    {
        var isSignature = record.Type == RecordType.RRSIG;
        var type = isSignature ? new Rrsig(record.Data.Span).Covered : record.Type;
        var (isAllowed, allowed) = kind == BundleText.Request
            ? (record.Type == RecordType.DNSKEY, "DNSKEY records")
            : (IsKeyType(type), "DNSKEY, CDS and CDNSKEY records and their signatures");
        if (!isAllowed)
        {
            throw Fault(_entryLine, $"A {Noun} has only {allowed}, and this is {(isSignature ? "RRSIG " : "")}"
                + $"{type.ToText()}. {CopyAgain}");
        }
    }
}
