using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Epsilon.Dns;

/// <summary>
/// The short cut for a name without escapes. Its wire form is its text moved up by one, with a length for each dot.
/// </summary>
internal static class PlainLabels
{
    private const int Half = Octets.Width / 2;

    /// <summary>
    /// Writes the labels without the root, and returns their length. That is the text's own if it ends in a dot, and
    /// else one more. Returns 0 for any text that needs a closer look.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int TryWrite(ReadOnlySpan<byte> text, Span<byte> wire)
    {
        if (!Vector128.IsHardwareAccelerated || text.Length is < Half or > WireName.MaxLabelLength
            || !TryCopy(text, wire.Slice(1, text.Length), out var dots) || (dots & ((dots << 1) | 1)) != 0)
        {
            return 0;
        }

        var label = 0;
        for (; dots != 0; dots &= dots - 1)
        {
            var dot = BitOperations.TrailingZeroCount(dots);
            wire[label] = (byte)(dot - label);
            label = dot + 1;
        }

        wire[label] = (byte)(text.Length - label);
        return label == text.Length ? text.Length : text.Length + 1;
    }

    /// <param name="dots">A bit for each octet of the text.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryCopy(ReadOnlySpan<byte> text, Span<byte> copy, out ulong dots)
    {
        var last = Math.Max(text.Length - Octets.Width, 0);
        var ends = Octets.LoadEnds(text[last..]);
        Octets.StoreEnds(ends, copy[last..]);
        var odd = Odd(ends);
        ulong found = ends.Are('.').ExtractMostSignificantBits();
        found = ((found & 0xFF) << last) | (found >> Half << (text.Length - Half));
        for (var at = 0; at < last; at += Octets.Width)
        {
            var octets = Vector128.Create(text[at..]);
            octets.CopyTo(copy[at..]);
            odd |= Odd(octets);
            found |= (ulong)octets.Are('.').ExtractMostSignificantBits() << at;
        }

        dots = found;
        return odd == Vector128<byte>.Zero;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<byte> Odd(Vector128<byte> octets) => ~octets.Between('!', '~') | octets.Are('\\');
}
