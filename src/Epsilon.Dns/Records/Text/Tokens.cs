using System.Runtime.CompilerServices;

namespace Epsilon.Dns;

/// <summary>The words and quoted strings of one entry, to be taken in order. Their escapes are still in them.</summary>
internal sealed class Tokens
{
    private Token[] _tokens = new Token[16];
    private byte[] _text = [];
    private int _count;
    private int _next;

    /// <summary>What relative names lie below.</summary>
    public Name? Origin { get; set; }

    /// <summary>What was accepted in this entry, but is probably a mistake.</summary>
    public List<string> Warnings { get; } = [];

    public int Remaining => _count - _next;

    public bool AtEnd => _next == _count;

    public bool NextIsQuoted => !AtEnd && _tokens[_next].IsQuoted;

    /// <summary>Whether a quoted string touches the word just taken, as in <c>alpn="h2"</c>.</summary>
    public bool NextIsAttached => NextIsQuoted && _next > 0 && _tokens[_next - 1].End + 1 == _tokens[_next].Start;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Reset(byte[] text)
    {
        (_text, _count, _next) = (text, 0, 0);
        Warnings.Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int start, int end, bool isQuoted)
    {
        if (_count == _tokens.Length)
            Array.Resize(ref _tokens, _count * 2);
        _tokens[_count++] = new(start, end, isQuoted);
    }

    /// <summary>A word to come, without taking it. Empty at the end and at a quoted string.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> PeekWord(int ahead = 0) =>
        ahead >= Remaining || _tokens[_next + ahead].IsQuoted ? [] : TextOf(_tokens[_next + ahead]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> TakeWord() =>
        AtEnd || _tokens[_next].IsQuoted ? throw NoWord() : TextOf(_tokens[_next++]);

    /// <summary>A word, or what is between quotes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> TakeString() => AtEnd ? throw NoWord() : TextOf(_tokens[_next++]);

    /// <summary>All remaining words as one, for base 64 and hex. They are moved together where they lie.</summary>
    public ReadOnlySpan<byte> TakeJoined()
    {
        var length = TakeWord().Length;
        var joined = _text.AsSpan(_tokens[_next - 1].Start);
        while (!AtEnd)
        {
            var word = TakeWord();
            word.CopyTo(joined[length..]);
            length += word.Length;
        }

        return joined[..length];
    }

    public bool AnyContains(byte octet)
    {
        foreach (var token in _tokens.AsSpan(0, _count))
        {
            if (TextOf(token).Contains(octet))
                return true;
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsDirective() => PeekWord() is [(byte)'$', ..];

    public void ExpectEnd()
    {
        if (!AtEnd)
            throw Syntax.Error(TakeString(), "is one item too many. Remove it, or start a comment with a semicolon.");
    }

    private FormatException NoWord() =>
        AtEnd ? new("The line ends too soon.") : Syntax.Error(TakeString(), "must not be in quotes.");

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<byte> TextOf(Token token) => _text.AsSpan(token.Start, token.End - token.Start);

    private readonly record struct Token(int Start, int End, bool IsQuoted);
}
