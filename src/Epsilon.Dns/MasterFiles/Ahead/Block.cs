using System.Buffers;
using System.Runtime.CompilerServices;

namespace Epsilon.Dns;

/// <summary>
/// A piece of a file, parsed on the guess that it starts with an entry and that the origin is known. Parsing stops
/// before anything but a faultless record, and leaves the rest as text for the reader that knows the whole state.
/// </summary>
internal sealed class Block(int capacity)
{
    private readonly List<ParsedRecord> _records = [];
    private readonly ArrayBufferWriter<byte> _octets = new();

    /// <summary>The lexer's own, since taking tokens may move them.</summary>
    private readonly byte[] _copy = new byte[capacity];
    private Name? _origin;
    private int _length;
    private int _parsed;
    private int _next;
    private int _textStart;

    public byte[] Text { get; } = new byte[capacity];

    /// <summary>Whether all of it has been taken, as records or as text.</summary>
    public bool IsSpent => _next == _records.Count && _textStart == _length;

    public ParsedRecord Current { get; private set; }

    public ReadOnlySpan<byte> Owner => _octets.WrittenSpan.Slice(Current.Start, Current.OwnerLength);

    public ReadOnlySpan<byte> Data =>
        _octets.WrittenSpan.Slice(Current.Start + Current.OwnerLength, Current.DataLength);

    /// <summary>Parses the first <paramref name="length"/> octets of <see cref="Text"/>, on any thread.</summary>
    public Block Parse(int length, Name? origin)
    {
        (_length, _origin, _parsed, _next) = (length, origin, 0, 0);
        _records.Clear();
        _octets.ResetWrittenCount();
        Text.AsSpan(0, length).CopyTo(_copy);
        var (tokens, parser) = (new Tokens { Origin = origin }, new RecordParser(new()));
        try
        {
            while (TryParseRecord(tokens, parser))
            {
            }
        }
        catch (FormatException)
        {
            // The reader will meet the same entry as text, and say what is wrong with it.
        }

        _textStart = _parsed;
        return this;
    }

    /// <summary>Whether it was parsed below this very origin, in the same case.</summary>
    public bool Assumed(Name? origin) =>
        origin is { } actual ? _origin is { } assumed && actual.Wire.SequenceEqual(assumed.Wire) : _origin is null;

    /// <summary>The guess was wrong, so all of the block is text again.</summary>
    public void Discard() => (_next, _textStart) = (_records.Count, 0);

    public bool MoveNext()
    {
        if (_next == _records.Count)
            return false;
        Current = _records[_next++];
        return true;
    }

    /// <summary>Takes some of the text that follows the records.</summary>
    public int Read(Span<byte> buffer)
    {
        var count = Math.Min(buffer.Length, _length - _textStart);
        Text.AsSpan(_textStart, count).CopyTo(buffer);
        _textStart += count;
        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryParseRecord(Tokens tokens, RecordParser parser)
    {
        var (start, linesBefore) = (_parsed, 0);
        var entry = Lexer.Scan(_copy, start, _length, tokens);
        while (entry is { IsComplete: true, Fault: null } && tokens.AtEnd)
        {
            (start, linesBefore) = (entry.End, linesBefore + entry.Lines);
            entry = Lexer.Scan(_copy, start, _length, tokens);
        }

        if (entry is not { IsComplete: true, Fault: null } || entry.HasStringOverLines(tokens) || tokens.IsDirective()
            || !parser.ParseFields(tokens, hasOwner: !Lexer.IsIndented(_copy.AsSpan(start)), out var ttl, out var type)
            || tokens.Warnings.Count > 0)
        {
            return false;
        }

        _records.Add(
            new(type, ttl, _octets.WrittenCount, parser.Owner.Length, parser.Data.Length, linesBefore, entry.Lines));
        var octets = _octets.GetSpan(parser.Owner.Length + parser.Data.Length);
        parser.Owner.CopyTo(octets);
        parser.Data.CopyTo(octets[parser.Owner.Length..]);
        _octets.Advance(parser.Owner.Length + parser.Data.Length);
        _parsed = entry.End;
        return true;
    }
}
