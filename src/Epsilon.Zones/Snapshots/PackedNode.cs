using System.Runtime.CompilerServices;

namespace Epsilon.Zones;

/// <summary>
/// A node as a snapshot stores it: the key's length, the key, the flags, the body's length (seven bits an octet,
/// lowest first), and the body.
/// </summary>
internal static class PackedNode
{
    public const int MaxHeadLength = 1 + Dns.NameKey.MaxLength + 1 + 5;

    public static ReadOnlySpan<byte> KeyAt(Region region, long offset)
    {
        var packed = region.From(offset);
        return packed.Slice(1, packed[0]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Node Read(Region region, long offset, out long next)
    {
        var packed = region.From(offset);
        var (at, length) = BodyOf(packed);
        next = offset + at + length;
        region.Admit(offset, at + length);
        return new Node(packed.Slice(1, packed[0]), (NodeFlags)packed[packed[0] + 1], packed.Slice(at, length), region);
    }

    /// <summary>The offset of the next node.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long After(Region region, long offset)
    {
        var (at, length) = BodyOf(region.From(offset));
        return offset + at + length;
    }

    /// <summary>Writes all that comes before the body, and returns its length.</summary>
    public static int WriteHead(ReadOnlySpan<byte> key, NodeFlags flags, int bodyLength, Span<byte> head)
    {
        head[0] = (byte)key.Length;
        key.CopyTo(head[1..]);
        var at = key.Length + 1;
        head[at++] = (byte)flags;
        for (; bodyLength >= 0x80; bodyLength >>= 7)
            head[at++] = (byte)(bodyLength | 0x80);
        head[at] = (byte)bodyLength;
        return at + 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (int At, int Length) BodyOf(ReadOnlySpan<byte> packed)
    {
        var at = packed[0] + 2;
        var length = packed[at] & 0x7F;
        for (var shift = 7; packed[at++] >= 0x80; shift += 7)
            length |= (packed[at] & 0x7F) << shift;
        return (at, length);
    }
}
