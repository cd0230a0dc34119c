using System.Buffers.Binary;
using System.Security.Cryptography;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>How one NSEC3 chain hashes names (RFC 5155 5), which also tells its records from another chain's.</summary>
/// <param name="data">That of an NSEC3PARAM record.</param>
public class Nsec3Parameters(byte[] data)
{
    public const int HashLength = SHA1.HashSizeInBytes;

    /// <summary>Of the key of a hashed owner name.</summary>
    public const int KeyLength = 33;

    private const byte Sha1Number = 1;

    /// <summary>RFC 9276 3.1: no extra iterations, and no salt.</summary>
    internal static Nsec3Parameters Recommended { get; } = new([Sha1Number, 0, 0, 0, 0]);

    internal byte[] Data => data;

    internal bool IsSha1 => data[0] == Sha1Number;

    public int Iterations => BinaryPrimitives.ReadUInt16BigEndian(data.AsSpan(2));

    private ReadOnlySpan<byte> Salt => data.AsSpan(5);

    /// <summary>
    /// The chain that a zone is served from: RFC 5155 4.1.2 passes over flags, and 7.3 lets us choose.
    /// </summary>
    public static Nsec3Parameters? Of(ZoneVersion zone) => zone.Apex.Find(RecordType.NSEC3PARAM).ToRecords(zone.Origin)
        .Where(record => record.Data.Span[1] == 0)
        .Select(record => new Nsec3Parameters(record.Data.ToArray()))
        .MaxBy(parameters => parameters.IsSha1);

    /// <summary>RFC 5155 7.1: a collision calls for a new salt.</summary>
    internal static Nsec3Parameters WithRandomSalt() =>
        new([Sha1Number, 0, 0, 0, 8, .. RandomNumberGenerator.GetBytes(8)]);

    /// <summary>Whether a hash as one more label would still make a name.</summary>
    public static bool FitsBelow(Name origin) => origin.Wire.Length + KeyLength <= WireName.MaxLength;

    /// <summary>The key of the hashed owner name of a name.</summary>
    /// <param name="buffer">Of <see cref="KeyLength"/>.</param>
    public Span<byte> HashedKey(Name origin, scoped ReadOnlySpan<byte> key, Span<byte> buffer)
    {
        Span<byte> hash = stackalloc byte[HashLength];
        Hash(origin, key, hash);
        return NameKey.OfHash(hash, buffer);
    }

    /// <inheritdoc cref="ZoneVersion.TryFindLink"/>
    public bool TryFindLink(ZoneVersion zone, scoped ReadOnlySpan<byte> hashedKey, bool orAt, out Node node)
    {
        // Between two salts a zone has two chains, and the other one is stepped over.
        for (var laps = 0; zone.TryFindLink(ChainKind.Nsec3, hashedKey, orAt, out node); orAt = false)
        {
            if (!Find(node).IsEmpty)
                return true;
            if (node.Key.SequenceCompareTo(hashedKey) >= 0 && ++laps > 2)
                break;
            hashedKey = node.Key;
        }

        return false;
    }

    /// <summary>The data of the node's record in this chain, or nothing.</summary>
    internal ReadOnlySpan<byte> Find(Node node)
    {
        foreach (var record in node.Find(RecordType.NSEC3))
        {
            if (Owns(record))
                return record;
        }

        return [];
    }

    internal bool Owns(ReadOnlySpan<byte> nsec3) => nsec3[0] == data[0] && nsec3[2..].StartsWith(data.AsSpan(2));

    internal virtual void Hash(Name origin, ReadOnlySpan<byte> key, Span<byte> hash)
    {
        ReadOnlySpan<byte> input = NameKey.ToWire(key, origin.Wire, stackalloc byte[WireName.MaxLength]);
        for (var round = Iterations; round >= 0; round--, input = hash)
            Sha1.Hash(input, Salt, hash);
    }
}

/// <summary>Two names of a zone have the same NSEC3 hash.</summary>
public sealed class HashCollisionException(string message) : Exception(message);
