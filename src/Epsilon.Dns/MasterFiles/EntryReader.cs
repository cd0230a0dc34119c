using System.Runtime.CompilerServices;

namespace Epsilon.Dns;

/// <summary>Reads one file entry by entry, through a buffer that grows no larger than an entry may be.</summary>
internal sealed class EntryReader(string path, Stream stream, Parallelism parallelism) : IDisposable
{
    private const string StringOverLines =
        @"A quoted string runs over a line end, which becomes part of it. Is a quote missing? If not, write \010.";

    private readonly PlainText _text = new(stream);
    private byte[] _buffer = new byte[16 * 1024];
    private ReadAhead? _ahead;
    private long _read;
    private int _start;
    private int _end;
    private bool _isDrained;
    private bool _isParsed;
    private int _line = 1;
    private int _nextLine = 1;

    /// <summary>The first line of the last entry.</summary>
    public SourceLine Where => new(path, _line);

    /// <summary>Whether the last entry begins with a blank, and so has no owner of its own.</summary>
    public bool IsIndented { get; private set; }

    /// <summary>Why the last entry could not be split into tokens. If set, they are only a guess.</summary>
    public string? Fault { get; private set; }

    /// <summary>The block that stands on the last entry, if that was parsed ahead and so has no tokens.</summary>
    public Block? Parsed => _isParsed ? _ahead!.Block : null;

    /// <summary>Finds the next entry that has a record, tokens or a fault. They hold until the next call.</summary>
    /// <exception cref="IOException">Nothing more can be read.</exception>
    /// <exception cref="LimitException">The entry is too long.</exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Read(Tokens tokens)
    {
        while (_start < _end || !_isDrained)
        {
            _line = _nextLine;
            _isParsed = _start == _end && _ahead is not null && _ahead.MoveNext(tokens.Origin);
            if (_isParsed)
            {
                _line += _ahead!.Block.Current.LinesBefore;
                _nextLine = _line + _ahead.Block.Current.Lines;
                return true;
            }

            // Not only at the start of the file: joining files leaves byte-order marks at the start of lines.
            if (_buffer.AsSpan(_start.._end) is [0xEF, 0xBB, 0xBF, ..])
                _start += 3;

            var entry = Lexer.Scan(_buffer, _start, _end, tokens);
            if (!entry.IsComplete && !_isDrained && _end - _start < MasterFileLimits.EntryLength)
            {
                Fill(tokens.Origin);
                continue;
            }

            if (!entry.IsComplete)
                entry = Unfinished(entry);
            IsIndented = Lexer.IsIndented(_buffer.AsSpan(_start));
            _start = entry.End;
            _nextLine += entry.Lines;
            if ((Fault = entry.Fault) is not null)
                return true;
            if (entry.HasStringOverLines(tokens))
                tokens.Warnings.Add(StringOverLines);
            if (!tokens.AtEnd)
                return true;
        }

        return false;
    }

    public void Dispose() => _text.Dispose();

    /// <summary>An entry that met the end of the file or the limit on its length.</summary>
    private Scanned Unfinished(Scanned entry)
    {
        if (entry is { Lines: > 0, Fault: not null })
        {
            // It swallowed good records. They most likely begin at the next line that is not indented.
            var text = _buffer.AsSpan(_start.._end);
            for (var at = 1; at < text.Length; at++)
            {
                if (text[at - 1] == '\n' && (char)text[at] is not (' ' or '\t' or '\n' or ';'))
                    return entry with { End = _start + at, Lines = text[..at].Count((byte)'\n') };
            }
        }

        return _isDrained
            ? entry
            : throw new LimitException(
                $"The line is longer than the limit of {MasterFileLimits.EntryLength} octets. Is this a zone file?");
    }

    private void Fill(Name? origin)
    {
        var pending = _buffer.AsSpan(_start.._end);
        if (pending.Length == _buffer.Length)
            _buffer = new byte[_buffer.Length * 2];
        pending.CopyTo(_buffer);
        (_start, _end) = (0, pending.Length);
        if (parallelism.Threads > 0 && _read >= parallelism.After)
            _ahead ??= new(_text, parallelism);

        // The entry is scanned again from its start, so a stream that trickles must not set the pace.
        while (_end < _buffer.Length && !_isDrained)
        {
            var count = _ahead?.Read(_buffer.AsSpan(_end), origin) ?? _text.Read(_buffer.AsSpan(_end));
            (_end, _read, _isDrained) = (_end + count, _read + count, count == 0);

            // If an entry ends with this block, the next one's records can be used.
            if (_ahead is { Block.IsSpent: true })
                break;
        }
    }
}
