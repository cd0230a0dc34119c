using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>A name's place in a chain.</summary>
/// <param name="Key">Of the record's owner: the name itself, or its hash.</param>
/// <param name="Pointer">What the record before it holds as its next name or hash.</param>
internal sealed record Link(byte[] Key, byte[] Pointer, byte[] Bitmap);

/// <summary>
/// Which names the chain of a signing mode holds, and what its records say. For one thread at a time.
/// </summary>
/// <param name="nsec3">Null for a chain of NSEC records.</param>
internal sealed class ChainPlan(Name origin, SigningMode mode, Nsec3Parameters? nsec3)
{
    private readonly byte[] _bitmap = new byte[TypeBitmap.MaxLength];

    /// <summary>All that comes before the pointer.</summary>
    private readonly byte[] _head = nsec3 is null ? [] :
    [
        nsec3.Data[0], mode == SigningMode.Nsec3OptOut ? Nsec3.OptOutFlag : (byte)0, .. nsec3.Data[2..],
        Nsec3Parameters.HashLength,
    ];

    public ChainKind Kind => nsec3 is null ? ChainKind.Nsec : ChainKind.Nsec3;

    public RecordType Type => nsec3 is null ? RecordType.NSEC : RecordType.NSEC3;

    /// <remarks>
    /// Opt-out keeps even the empty non-terminals that lead only to insecure delegations. RFC 5155 7.1 would let them
    /// go, but then nothing could prove NXDOMAIN below one that has a wildcard for a sibling.
    /// </remarks>
    public bool Holds(ZoneVersion zone, Node node, Authority authority) =>
        authority != Authority.None
        && (nsec3 is null ? node.HasData : zone.Exists(node))
        && !(mode is SigningMode.OptIn or SigningMode.Nsec3OptOut && node.IsInsecureDelegation());

    /// <remarks>
    /// Every Opt-In record is tagged, so that an insecure delegation can go anywhere without a change.
    /// </remarks>
    public Link LinkOf(ReadOnlySpan<byte> key, Node node)
    {
        if (nsec3 is null)
        {
            var bitmap = Bitmaps.ForNsec(node, isTagged: mode == SigningMode.OptIn, _bitmap);
            return new Link(key.ToArray(), Name.FromKey(key, origin).Wire.ToArray(), bitmap.ToArray());
        }

        var (hash, hashedKey) = (new byte[Nsec3Parameters.HashLength], new byte[Nsec3Parameters.KeyLength]);
        nsec3.Hash(origin, key, hash);
        NameKey.OfHash(hash, hashedKey);
        return new Link(hashedKey, hash, Bitmaps.ForNsec3(node, _bitmap).ToArray());
    }

    public byte[] DataOf(ReadOnlySpan<byte> next, ReadOnlySpan<byte> bitmap) => [.. _head, .. next, .. bitmap];

    public (byte[] Next, byte[] Bitmap) Read(Node node)
    {
        var rest = node.Find(Type).First[_head.Length..];
        var length = nsec3 is null ? WireName.Measure(rest) : Nsec3Parameters.HashLength;
        return (rest[..length].ToArray(), rest[length..].ToArray());
    }
}
