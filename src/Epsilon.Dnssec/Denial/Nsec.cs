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
        return key.SequenceCompareTo(owner) > 0
            && (key.SequenceCompareTo(next) < 0 || next.SequenceCompareTo(owner) <= 0);
    }

    /// <summary>The record that a mode which signs on demand has for a name.</summary>
    /// <param name="buffer">Of <see cref="MaxLength"/>.</param>
    public static Nsec OnDemand(ZoneVersion zone, SigningMode mode, scoped ReadOnlySpan<byte> key, Span<byte> buffer) =>
        mode == SigningMode.Compact ? CompactLies.For(zone, key, buffer) : WhiteLies.For(zone, key, buffer);

    /// <param name="types">The node whose types the bitmap shows, beside RRSIG and NSEC.</param>
    internal static Nsec Create(
        Name origin,
        scoped ReadOnlySpan<byte> key,
        scoped ReadOnlySpan<byte> next,
        scoped Node types,
        Span<byte> buffer)
    {
        var length = WriteNames(origin, key, next, buffer);
        return new Nsec(buffer[..(length + Bitmaps.ForNsec(types, isTagged: false, buffer[length..]).Length)]);
    }

    internal static Nsec CreateForMissingName(
        Name origin, scoped ReadOnlySpan<byte> key, scoped ReadOnlySpan<byte> next, Span<byte> buffer)
    {
        var length = WriteNames(origin, key, next, buffer);
        return new Nsec(buffer[..(length + Bitmaps.ForMissingName(buffer[length..]).Length)]);
    }

    private static int WriteNames(Name origin, ReadOnlySpan<byte> key, ReadOnlySpan<byte> next, Span<byte> buffer)
    {
        var length = NameKey.ToWire(key, origin.Wire, buffer).Length;
        return length + NameKey.ToWire(next, origin.Wire, buffer[length..]).Length;
    }
}
