using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Edge.Clients;

/// <summary>The addresses that count as one client: a /24 of IPv4 or a /56 of IPv6, as in BIND and Knot.</summary>
internal readonly record struct Prefix(ulong Bits)
{
    public static Prefix Of(ReadOnlySpan<byte> address) =>
        new(address.Length == 4 ? ReadUInt32BigEndian(address) | 0xFF : ReadUInt64BigEndian(address) & ~0xFFUL);

    /// <summary>It is seeded for each process, so that nobody can choose to share a counter with another.</summary>
    public override int GetHashCode() => HashCode.Combine((uint)Bits, (uint)(Bits >> 32));
}
