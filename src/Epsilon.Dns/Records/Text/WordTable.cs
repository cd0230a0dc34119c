using System.Numerics;
using System.Runtime.CompilerServices;
using System.Text;

namespace Epsilon.Dns;

/// <summary>A hash table of ASCII words that is searched with the octets of a file, in any case.</summary>
internal sealed class WordTable
{
    private readonly (byte[]? Word, int Value)[] _slots;

    public WordTable(IReadOnlyList<(string Word, int Value)> words)
    {
        _slots = new (byte[]?, int)[BitOperations.RoundUpToPowerOf2((uint)words.Count * 4)];
        foreach (var (text, value) in words)
        {
            var word = Encoding.ASCII.GetBytes(text);
            _slots[SlotOf(word)] = (word, value);
        }
    }

    public bool TryFind(ReadOnlySpan<byte> word, out int value)
    {
        (var found, value) = _slots[SlotOf(word)];
        return found is not null;
    }

    /// <summary>The slot that holds the word, or else the free one that would.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int SlotOf(ReadOnlySpan<byte> word)
    {
        var slot = 0;
        foreach (var octet in word)
            slot = (slot * 37) + (octet | 0x20);
        while (_slots[slot &= _slots.Length - 1].Word is { } held && !WireName.Equal(held, word))
            slot++;
        return slot;
    }
}
