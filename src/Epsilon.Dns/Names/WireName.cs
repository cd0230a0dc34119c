using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Epsilon.Dns;

/// <summary>Functions on uncompressed names in wire form, for paths that must not allocate.</summary>
public static class WireName
{
    /// <summary>RFC 1035 2.3.4, counting the length octets and the root.</summary>
    public const int MaxLength = 255;

    public const int MaxLabelLength = 63;

    /// <summary>The length of the name that starts <paramref name="data"/>, or -1 if no valid one does.</summary>
    public static int Measure(ReadOnlySpan<byte> data)
    {
        var limit = Math.Min(data.Length, MaxLength);
        for (var at = 0; at < limit && data[at] <= MaxLabelLength; at += data[at] + 1)
        {
            if (data[at] == 0)
                return at + 1;
        }

        return -1;
    }

    /// <summary>The number of labels, without the root.</summary>
    public static int CountLabels(ReadOnlySpan<byte> name)
    {
        var count = 0;
        for (var at = 0; name[at] != 0; at += name[at] + 1)
            count++;
        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ReadOnlySpan<byte> Parent(ReadOnlySpan<byte> name) => name[(name[0] + 1)..];

    public static bool IsWildcard(ReadOnlySpan<byte> name) => name is [1, (byte)'*', ..];

    /// <summary>RFC 4343: only ASCII letters have a case. No length octet is in their range.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte Lower(byte octet) => (uint)(octet - 'A') <= 'Z' - 'A' ? (byte)(octet | 0x20) : octet;

    public static void Lower(Span<byte> name) => Octets.Map<Lowering>(name, name);

    public static bool Equal(ReadOnlySpan<byte> left, ReadOnlySpan<byte> right) => Octets.Equal<Lowering>(left, right);

    public static bool IsAtOrBelow(ReadOnlySpan<byte> name, ReadOnlySpan<byte> ancestor)
    {
        // Most names that lie elsewhere show that in their last octets, without a walk through their labels.
        if (name.Length < ancestor.Length || !Equal(name[^ancestor.Length..], ancestor))
            return false;
        while (name.Length > ancestor.Length)
            name = Parent(name);
        return name.Length == ancestor.Length;
    }

    internal readonly struct Lowering : IOctetMap
    {
        public static byte Apply(byte octet) => Lower(octet);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Vector128<byte> Apply(Vector128<byte> octets) =>
            octets | (octets.Between('A', 'Z') & Vector128.Create((byte)0x20));
    }
}
