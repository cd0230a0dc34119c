using System.Runtime.CompilerServices;

namespace Epsilon.Dns;

/// <summary>Functions on uncompressed RDATA. Data of a type we do not know is opaque (RFC 3597).</summary>
public static class Rdata
{
    public const int MaxLength = ushort.MaxValue;

    public static bool IsValid(RecordType type, ReadOnlySpan<byte> data) =>
        data.Length <= MaxLength && (Layouts.OnTheWire(type)?.IsValid(data) ?? true);

    /// <summary>Lower-cases the names that RFC 4034 6.2 lists, less that of NSEC (RFC 6840 5.1).</summary>
    public static void Canonicalize(RecordType type, Span<byte> data) => Layouts.OnTheWire(type)?.Canonicalize(data);

    /// <summary>One line that reads back as the same octets: the type's own form if it can, else the generic.</summary>
    public static string Format(RecordType type, ReadOnlySpan<byte> data) =>
        Layouts.OnTheWire(type)?.Format(data) ?? GenericRdata.Format(data);

    /// <summary>The run of names that a message may compress. Only RFC 1035's types have one (RFC 3597 4).</summary>
    public static (int Offset, int Count) CompressibleNames(RecordType type) =>
        Layouts.OnTheWire(type)?.CompressibleNames ?? default;

    /// <summary>Reads all remaining tokens. What it leaves in <paramref name="data"/> is valid.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static void Parse(RecordType type, Tokens text, RdataWriter data)
    {
        data.Clear();
        if (GenericRdata.IsNext(type, text))
            GenericRdata.Parse(type, text, data);
        else if (Layouts.InText(type) is { } layout)
            layout.Parse(text, data);
        else
            throw OnlyGeneric(type);
    }

    private static FormatException OnlyGeneric(RecordType type) =>
        new($@"{type.ToText()} has only the form of RFC 3597. Write \# LENGTH HEX.");
}
