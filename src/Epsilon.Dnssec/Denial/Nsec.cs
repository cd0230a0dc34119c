using System.Buffers;
using System.Runtime.InteropServices;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>An NSEC record in canonical form: its owner, next name and type bitmap, one after the other.</summary>
public readonly ref struct Nsec
{
    public const int MaxLength = (2 * WireName.MaxLength) + TypeBitmap.MaxLength;

    private readonly int _ownerLength;

    public Nsec(ReadOnlySpan<byte> content)
    {
        Content = content;
        _ownerLength = WireName.Measure(content);
    }

    public ReadOnlySpan<byte> Content { get; }

    public ReadOnlySpan<byte> Owner => Content[.._ownerLength];

    /// <summary>The record's RDATA.</summary>
    public ReadOnlySpan<byte> Data => Content[_ownerLength..];

    public ReadOnlySpan<byte> Next => Data[..WireName.Measure(Data)];

    /// <summary>Whether a name of the record's zone lies strictly inside its span.</summary>
    public bool Covers(scoped ReadOnlySpan<byte> name)
    {
        var key = NameKey.FromWire(name, stackalloc byte[NameKey.MaxLength]);
        var owner = NameKey.FromWire(Owner, stackalloc byte[NameKey.MaxLength]);
        var next = NameKey.FromWire(Next, stackalloc byte[NameKey.MaxLength]);
        return key.SequenceCompareTo(owner) > 0 && (key.SequenceCompareTo(next) < 0 || next.SequenceCompareTo(owner) <= 0);
    }

    /// <param name="types">The node whose types the bitmap shows, beside RRSIG and NSEC.</param>
    internal static Nsec Create(
        Name origin, scoped ReadOnlySpan<byte> ownerKey, scoped ReadOnlySpan<byte> nextKey, scoped Node types, Span<byte> buffer)
    {
        var length = NameKey.ToWire(ownerKey, origin.Wire, buffer).Length;
        length += NameKey.ToWire(nextKey, origin.Wire, buffer[length..]).Length;
        length += WriteBitmap(types, buffer[length..]);
        return new Nsec(buffer[..length]);
    }

    /// <summary>RFC 4035 2.3: at a cut only the NS and what the parent has authority over, so never glue.</summary>
    private static int WriteBitmap(scoped Node node, Span<byte> bitmap)
    {
        var count = 2;
        foreach (var _ in node)
            count++;
        var rented = count > 64 ? ArrayPool<RecordType>.Shared.Rent(count) : null;
        var types = rented ?? stackalloc RecordType[64];

        (types[0], types[1], count) = (RecordType.RRSIG, RecordType.NSEC, 2);
        foreach (var set in node)
        {
            if (node.IsDelegation ? set.Type is RecordType.NS or RecordType.DS : set.Type is not (RecordType.RRSIG or RecordType.NSEC))
                types[count++] = set.Type;
        }

        MemoryMarshal.Cast<RecordType, ushort>(types[..count]).Sort();
        var length = TypeBitmap.Write(types[..count], bitmap);
        if (rented is not null)
            ArrayPool<RecordType>.Shared.Return(rented);
        return length;
    }
}
