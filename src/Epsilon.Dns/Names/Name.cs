namespace Epsilon.Dns;

/// <summary>
/// An absolute domain name. It keeps its case, equals others without regard to case, and sorts canonically
/// (RFC 4034 6.1). The default value is the root.
/// </summary>
public readonly struct Name : IEquatable<Name>, IComparable<Name>
{
    private readonly byte[]? _wire;

    /// <exception cref="FormatException">The octets are not exactly one uncompressed name.</exception>
    public Name(ReadOnlySpan<byte> wire) => _wire = WireName.Measure(wire) == wire.Length
        ? wire.ToArray()
        : throw new FormatException("The octets are not a domain name in wire form.");

    public static Name Root => default;

    public ReadOnlySpan<byte> Wire => _wire is null ? "\0"u8 : _wire;

    /// <summary>How many there are, without the root.</summary>
    public int Labels => WireName.CountLabels(Wire);

    /// <summary>The root is its own.</summary>
    public Name Parent => Wire.Length == 1 ? this : new(WireName.Parent(Wire));

    /// <summary>
    /// Reads a name in master-file form. Without a final dot, it lies below <paramref name="origin"/>.
    /// </summary>
    /// <exception cref="FormatException">The text is not a name; the message says why.</exception>
    public static Name Parse(string text, Name origin = default) => NameText.Parse(text, origin);

    /// <summary>
    /// The name whose <see cref="NameKey"/> below <paramref name="origin"/> is <paramref name="key"/>.
    /// </summary>
    public static Name FromKey(ReadOnlySpan<byte> key, Name origin = default) =>
        new(NameKey.ToWire(key, origin.Wire, stackalloc byte[WireName.MaxLength]));

    /// <summary>
    /// This name's <see cref="NameKey"/> below <paramref name="origin"/>, which must be at or above it.
    /// </summary>
    public byte[] ToKey(Name origin = default) =>
        NameKey.FromWire(Wire, stackalloc byte[NameKey.MaxLength])[(origin.Wire.Length - 1)..].ToArray();

    /// <summary>The name that keeps only the last so many labels.</summary>
    public Name Ancestor(int labels)
    {
        var wire = Wire;
        for (var extra = Labels - labels; extra > 0; extra--)
            wire = WireName.Parent(wire);
        return new Name(wire);
    }

    public Name ToLower() => FromKey(ToKey());

    public bool IsAtOrBelow(Name ancestor) => WireName.IsAtOrBelow(Wire, ancestor.Wire);

    public bool IsBelow(Name ancestor) => Wire.Length > ancestor.Wire.Length && IsAtOrBelow(ancestor);

    public int CompareTo(Name other) =>
        NameKey.FromWire(Wire, stackalloc byte[NameKey.MaxLength])
            .SequenceCompareTo(NameKey.FromWire(other.Wire, stackalloc byte[NameKey.MaxLength]));

    public bool Equals(Name other) => WireName.Equal(Wire, other.Wire);

    public override bool Equals(object? obj) => obj is Name other && Equals(other);

    public override int GetHashCode()
    {
        var hash = new HashCode();
        hash.AddBytes(NameKey.FromWire(Wire, stackalloc byte[NameKey.MaxLength]));
        return hash.ToHashCode();
    }

    public override string ToString() => NameText.Format(Wire);

    public static bool operator ==(Name left, Name right) => left.Equals(right);

    public static bool operator !=(Name left, Name right) => !left.Equals(right);

    public static bool operator <(Name left, Name right) => left.CompareTo(right) < 0;

    public static bool operator <=(Name left, Name right) => left.CompareTo(right) <= 0;

    public static bool operator >(Name left, Name right) => left.CompareTo(right) > 0;

    public static bool operator >=(Name left, Name right) => left.CompareTo(right) >= 0;
}
