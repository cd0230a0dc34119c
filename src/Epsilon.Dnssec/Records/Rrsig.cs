using Epsilon.Dns;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Dnssec;

/// <summary>The data of an RRSIG record (RFC 4034 3.1), read in place.</summary>
public readonly ref struct Rrsig(ReadOnlySpan<byte> data)
{
    internal const int SignerAt = 18;

    public ReadOnlySpan<byte> Data { get; } = data;

    public RecordType Covered => (RecordType)ReadUInt16BigEndian(Data);

    public Algorithm Algorithm => (Algorithm)Data[2];

    public ushort KeyTag => ReadUInt16BigEndian(Data[16..]);

    internal int Labels => Data[3];

    internal uint OriginalTtl => ReadUInt32BigEndian(Data[4..]);

    internal ReadOnlySpan<byte> Signer => Fields[SignerAt..];

    /// <summary>All but the signature.</summary>
    internal ReadOnlySpan<byte> Fields => Data[..(SignerAt + WireName.Measure(Data[SignerAt..]))];

    /// <summary>RFC 4034 3.1.3: neither the root nor a wildcard counts.</summary>
    internal static int LabelsOf(ReadOnlySpan<byte> owner) =>
        WireName.CountLabels(owner) - (WireName.IsWildcard(owner) ? 1 : 0);

    /// <inheritdoc cref="OptIn.Unwrap"/>
    internal PublishedAlgorithm Unwrap(out ReadOnlySpan<byte> bare) =>
        new(Algorithm, OptIn.Unwrap(Algorithm, Data[Fields.Length..], out bare));

    /// <summary>
    /// The times wrap (RFC 4034 3.1.5), so each is read as the one nearest to <paramref name="now"/>.
    /// </summary>
    public DateTimeOffset Expiration(DateTimeOffset now) => Nearest(ReadUInt32BigEndian(Data[8..]), now);

    /// <inheritdoc cref="Expiration"/>
    public DateTimeOffset Inception(DateTimeOffset now) => Nearest(ReadUInt32BigEndian(Data[12..]), now);

    private static DateTimeOffset Nearest(uint time, DateTimeOffset now)
    {
        var seconds = now.ToUnixTimeSeconds();
        return DateTimeOffset.FromUnixTimeSeconds(seconds + unchecked((int)(time - (uint)seconds)));
    }
}
