using System.Buffers.Binary;

namespace Epsilon.Edge.Transports.Tcp;

/// <summary>RFC 1035 4.2.2: over TCP, two octets of length lead each message.</summary>
internal static class Framing
{
    public const int PrefixLength = 2;
    public const int MaxMessage = ushort.MaxValue;

    /// <summary>Finds the first message, if all of it has come.</summary>
    public static bool TryPeekMessage(this PooledBytes stream, out ReadOnlySpan<byte> message)
    {
        var octets = stream.Content.Span;
        var whole = BinaryPrimitives.TryReadUInt16BigEndian(octets, out var length)
            && octets.Length >= PrefixLength + length;
        message = whole ? octets.Slice(PrefixLength, length) : default;
        return whole;
    }

    /// <summary>Keeps length and message together, for one write (RFC 7766 8).</summary>
    public static void AppendMessage(this PooledBytes stream, ReadOnlySpan<byte> message)
    {
        var room = stream.Reserve(PrefixLength + message.Length).Span;
        BinaryPrimitives.WriteUInt16BigEndian(room, checked((ushort)message.Length));
        message.CopyTo(room[PrefixLength..]);
        stream.Advance(PrefixLength + message.Length);
    }
}
