using Epsilon.Dns;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Dnssec;

/// <summary>The data of an RRSIG record (RFC 4034 3.1), read in place.</summary>
public readonly ref struct Rrsig(ReadOnlySpan<byte> data)
{
    internal const int SignerAt = 18;

    public ReadOnlySpan<byte> Data { get; } = data;

    public Algorithm Algorithm => (Algorithm)Data[2];

    public ushort KeyTag => ReadUInt16BigEndian(Data[16..]);

    /// <summary>The times wrap (RFC 4034 3.1.5), so each is read as the one nearest to <paramref name="now"/>.</summary>
    public DateTimeOffset Expiration(DateTimeOffset now) => Nearest(ReadUInt32BigEndian(Data[8..]), now);

    /// <inheritdoc cref="Expiration"/>
    public DateTimeOffset Inception(DateTimeOffset now) => Nearest(ReadUInt32BigEndian(Data[12..]), now);

    private static DateTimeOffset Nearest(uint time, DateTimeOffset now)
    {
        var seconds = now.ToUnixTimeSeconds();
        return DateTimeOffset.FromUnixTimeSeconds(seconds + unchecked((int)(time - (uint)seconds)));
    }
}
