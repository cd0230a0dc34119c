using System.Text;

namespace Epsilon.Dns;

/// <summary>One kind of field in RDATA, in text and on the wire.</summary>
internal abstract class Field(string title)
{
    protected const int Invalid = -1;

    /// <summary>What an error calls the field.</summary>
    public string Title => title;

    /// <summary>Whether the canonical form lower-cases a name in this field.</summary>
    public virtual bool IsLowered => false;

    /// <summary>Whether text may end without this field, which then has no octets.</summary>
    public virtual bool MayBeAbsent(ReadOnlySpan<byte> before) => false;

    /// <summary>Takes the field's tokens and writes octets that <see cref="Measure"/> accepts, or throws.</summary>
    public abstract void Parse(Tokens text, RdataWriter data);

    /// <summary>The length of the field that starts <paramref name="rest"/>, or <see cref="Invalid"/>.</summary>
    public abstract int Measure(ReadOnlySpan<byte> before, ReadOnlySpan<byte> rest);

    /// <summary>False for a valid value that the field's text cannot express, to us or to BIND.</summary>
    public virtual bool HasText(ReadOnlySpan<byte> value) => true;

    public abstract void Format(ReadOnlySpan<byte> value, StringBuilder text);

    public virtual void Lower(Span<byte> value) => WireName.Lower(value);

    /// <summary>Measures a length octet and what it counts.</summary>
    protected static int MeasureCounted(ReadOnlySpan<byte> rest) =>
        !rest.IsEmpty && rest[0] < rest.Length ? rest[0] + 1 : Invalid;

    protected static int AllIf(bool isValid, ReadOnlySpan<byte> rest) => isValid ? rest.Length : Invalid;

    /// <summary>The length of a field that ends with a name at <paramref name="offset"/>.</summary>
    protected static int MeasureWithName(ReadOnlySpan<byte> rest, int offset) =>
        offset < rest.Length && WireName.Measure(rest[offset..]) is > 0 and var name ? offset + name : Invalid;
}

/// <summary>A field of which any octets of the right number are a value.</summary>
internal abstract class FixedField(string title, int size) : Field(title)
{
    public int Size => size;

    public sealed override int Measure(ReadOnlySpan<byte> before, ReadOnlySpan<byte> rest) =>
        rest.Length >= size ? size : Invalid;
}
