using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Epsilon.Dns;

/// <summary>A function on octets, for one and for a vector of them.</summary>
internal interface IOctetMap
{
    static abstract byte Apply(byte octet);

    static abstract Vector128<byte> Apply(Vector128<byte> octets);
}

/// <summary>
/// Vector loops for spans as short as a label. None reaches outside its span: the last vector overlaps the one before,
/// and a span that cannot fill one is taken by its two ends.
/// </summary>
internal static class Octets
{
    public const int Width = 16;

    private const int FewestForVector = 4;

    /// <summary>The two spans may be the same one only if applying the map twice changes nothing more.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Map<TMap>(ReadOnlySpan<byte> source, Span<byte> destination)
        where TMap : struct, IOctetMap
    {
        destination = destination[..source.Length];
        if (!Vector128.IsHardwareAccelerated || source.Length < FewestForVector)
        {
            for (var i = 0; i < source.Length; i++)
                destination[i] = TMap.Apply(source[i]);
        }
        else if (source.Length <= Width)
        {
            StoreEnds(TMap.Apply(LoadEnds(source)), destination);
        }
        else
        {
            var last = TMap.Apply(Vector128.Create(source[^Width..]));
            for (var at = 0; at < source.Length - Width; at += Width)
                TMap.Apply(Vector128.Create(source[at..])).CopyTo(destination[at..]);
            last.CopyTo(destination[^Width..]);
        }
    }

    /// <summary>Whether the map makes the two spans the same.</summary>
    public static bool Equal<TMap>(ReadOnlySpan<byte> left, ReadOnlySpan<byte> right)
        where TMap : struct, IOctetMap
    {
        if (left.Length != right.Length)
            return false;
        if (Vector128.IsHardwareAccelerated && left.Length >= FewestForVector)
        {
            for (var at = 0; at < left.Length - Width; at += Width)
            {
                if (TMap.Apply(Vector128.Create(left[at..])) != TMap.Apply(Vector128.Create(right[at..])))
                    return false;
            }

            var last = Math.Max(left.Length - Width, 0);
            return TMap.Apply(LoadEnds(left[last..])) == TMap.Apply(LoadEnds(right[last..]));
        }

        for (var i = 0; i < left.Length; i++)
        {
            if (TMap.Apply(left[i]) != TMap.Apply(right[i]))
                return false;
        }

        return true;
    }

    /// <summary>All ones where an octet lies from <paramref name="low"/> to <paramref name="high"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<byte> Between(this Vector128<byte> octets, char low, char high) =>
        Vector128.LessThanOrEqual(octets - Vector128.Create((byte)low), Vector128.Create((byte)(high - low)));

    /// <summary>All ones where an octet is <paramref name="value"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<byte> Are(this Vector128<byte> octets, char value) =>
        Vector128.Equals(octets, Vector128.Create((byte)value));

    /// <summary>Of 8 to 16 octets, the first and the last eight. Of 4 to 7, the first and the last four.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<byte> LoadEnds(ReadOnlySpan<byte> octets) => octets.Length >= sizeof(ulong)
        ? Vector128.Create(MemoryMarshal.Read<ulong>(octets), MemoryMarshal.Read<ulong>(octets[^8..])).AsByte()
        : Vector128.Create(MemoryMarshal.Read<uint>(octets), MemoryMarshal.Read<uint>(octets[^4..]), 0, 0).AsByte();

    /// <summary>The reverse of <see cref="LoadEnds"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StoreEnds(Vector128<byte> ends, Span<byte> octets)
    {
        if (octets.Length >= sizeof(ulong))
        {
            MemoryMarshal.Write(octets, ends.AsUInt64()[0]);
            MemoryMarshal.Write(octets[^8..], ends.AsUInt64()[1]);
        }
        else
        {
            MemoryMarshal.Write(octets, ends.AsUInt32()[0]);
            MemoryMarshal.Write(octets[^4..], ends.AsUInt32()[1]);
        }
    }
}
