using System.Numerics;
using System.Runtime.CompilerServices;
using System.Text;

namespace Epsilon.Dns;

/// <summary>A hash table of ASCII words that is searched with the octets of a file, in any case.</summary>
internal sealed class WordTable
{
    private readonly Slot[] _slots;

    public WordTable(IReadOnlyList<(string Word, int Value)> words)
    {
        _slots = new Slot[BitOperations.RoundUpToPowerOf2((uint)words.Count * 4)];
        foreach (var (text, value) in words)
        {
            var word = Encoding.ASCII.GetBytes(text);
            SlotOf(word) = new(word, EndOf(word), value);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryFind(ReadOnlySpan<byte> word, out int value)
    {
        ref var slot = ref SlotOf(word);
        value = slot.Value;
        return slot.Word is not null;
    }

    /// <summary>The last eight octets in lower case, which for most words is all of them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong EndOf(ReadOnlySpan<byte> word)
    {
        ulong end = 0;
        foreach (var octet in word)
            end = (end << 8) | WireName.Lower(octet);
        return end;
    }

    /// <summary>The slot that holds the word, or else the free one that would.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ref Slot SlotOf(ReadOnlySpan<byte> word)
    {
        var end = EndOf(word);
        for (var at = (int)((end * 0x9E3779B97F4A7C15) >> 48); ; at++)
        {
            ref var slot = ref _slots[at & (_slots.Length - 1)];
            if (slot.Word is not { } held || (slot.End == end && held.Length == word.Length
                && (word.Length <= sizeof(ulong) || WireName.Equal(held, word))))
            {
                return ref slot;
            }
        }
    }

    private readonly record struct Slot(byte[]? Word, ulong End, int Value);
}
