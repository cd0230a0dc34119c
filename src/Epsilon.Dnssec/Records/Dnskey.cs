using System.Buffers.Binary;
using System.Security.Cryptography;
using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>The data of a DNSKEY record (RFC 4034 2.1), read in place.</summary>
public readonly ref struct Dnskey(ReadOnlySpan<byte> data)
{
    public const ushort ZoneKeyFlag = 0x0100;
    public const ushort SecureEntryPointFlag = 0x0001;

    private const byte Protocol = 3;
    private const byte Sha256Digest = 2;

    public ReadOnlySpan<byte> Data { get; } = data;

    public Algorithm Algorithm => (Algorithm)Data[3];

    internal ushort Flags => BinaryPrimitives.ReadUInt16BigEndian(Data);

    /// <summary>RFC 4034 2.1.1 and 2.1.2: no other key may verify a signature.</summary>
    internal bool IsZoneKey => (Flags & ZoneKeyFlag) != 0 && Data[2] == Protocol;

    /// <summary>RFC 4034 appendix B.</summary>
    public ushort Tag
    {
        get
        {
            var sum = 0u;
            for (var i = 0; i < Data.Length; i++)
                sum += (uint)(i % 2 == 0 ? Data[i] << 8 : Data[i]);
            return (ushort)(sum + (sum >> 16));
        }
    }

    public static byte[] Create(ushort flags, Algorithm algorithm, ReadOnlySpan<byte> publicKey) =>
        [(byte)(flags >> 8), (byte)flags, Protocol, (byte)algorithm, .. publicKey];

    /// <summary>The data of the DS record that points at this key, with SHA-256 (RFC 4034 5.1.4, RFC 4509).</summary>
    public byte[] ToDs(Name owner)
    {
        byte[] ds = [0, 0, (byte)Algorithm, Sha256Digest, .. SHA256.HashData([.. owner.ToLower().Wire, .. Data])];
        BinaryPrimitives.WriteUInt16BigEndian(ds, Tag);
        return ds;
    }

    /// <summary>
    /// Whether a DS, CDS, DNSKEY or CDNSKEY record stands for this key. Under an unknown digest, the tag and the
    /// algorithm have to do.
    /// </summary>
    internal bool IsNamedBy(ResourceRecord record)
    {
        var data = record.Data.Span;
        if (record.Type is RecordType.DNSKEY or RecordType.CDNSKEY)
            return data.SequenceEqual(Data);

        HashAlgorithmName? hash = data[3] switch
        {
            1 => HashAlgorithmName.SHA1,
            Sha256Digest => HashAlgorithmName.SHA256,
            4 => HashAlgorithmName.SHA384,
            _ => null,
        };
        byte[] input = [.. record.Owner.ToLower().Wire, .. Data];
        return BinaryPrimitives.ReadUInt16BigEndian(data) == Tag && data[2] == (byte)Algorithm
            && (hash is null || data[4..].SequenceEqual(CryptographicOperations.HashData(hash.Value, input)));
    }

    /// <inheritdoc cref="OptIn.Unwrap"/>
    internal PublishedAlgorithm Unwrap(out ReadOnlySpan<byte> bare) =>
        new(Algorithm, OptIn.Unwrap(Algorithm, Data[4..], out bare));
}
