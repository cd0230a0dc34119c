using System.Buffers.Binary;

namespace Epsilon.Dns;

/// <summary>The numbers that end the data of an SOA record (RFC 1035 3.3.13).</summary>
public static class Soa
{
    public static Serial SerialOf(ReadOnlySpan<byte> data) => new(BinaryPrimitives.ReadUInt32BigEndian(data[^20..]));

    public static uint RefreshOf(ReadOnlySpan<byte> data) => BinaryPrimitives.ReadUInt32BigEndian(data[^16..]);

    public static uint RetryOf(ReadOnlySpan<byte> data) => BinaryPrimitives.ReadUInt32BigEndian(data[^12..]);

    public static uint ExpireOf(ReadOnlySpan<byte> data) => BinaryPrimitives.ReadUInt32BigEndian(data[^8..]);

    public static uint MinimumOf(ReadOnlySpan<byte> data) => BinaryPrimitives.ReadUInt32BigEndian(data[^4..]);

    public static byte[] WithSerial(ReadOnlySpan<byte> data, Serial serial)
    {
        var changed = data.ToArray();
        BinaryPrimitives.WriteUInt32BigEndian(changed.AsSpan(^20), serial.Value);
        return changed;
    }
}
