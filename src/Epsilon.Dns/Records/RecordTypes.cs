using System.Runtime.CompilerServices;
using System.Text;

namespace Epsilon.Dns;

/// <summary>Record types in text: a mnemonic, or TYPE and a number (RFC 3597 section 5).</summary>
public static class RecordTypes
{
    private static readonly Dictionary<RecordType, string> Words = Enum.GetValues<RecordType>()
        .Where(type => type != RecordType.None)
        .ToDictionary(type => type, type => type == RecordType.NSAPPTR ? "NSAP-PTR" : type.ToString());

    private static readonly Mnemonics Types = new(Words.Select(pair => (pair.Value, (int)pair.Key)));

    /// <summary>A mnemonic that BIND 9.18 would not know is read, but never written.</summary>
    public static string ToText(this RecordType type) =>
        type.IsProvisional() || type == RecordType.NXNAME || !Words.TryGetValue(type, out var word)
            ? $"TYPE{(ushort)type}"
            : word;

    public static bool TryParse(string text, out RecordType type) => TryParse(Encoding.UTF8.GetBytes(text), out type);

    /// <summary>RFC 6895 3.1: a type that only messages carry, and no zone holds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsMeta(this RecordType type) =>
        type is RecordType.OPT or (>= RecordType.NXNAME and <= RecordType.ANY);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static bool IsProvisional(this RecordType type) =>
        type is RecordType.DELEG or RecordType.DELEGPARAM or RecordType.ALIAS;

    internal static bool TryParse(ReadOnlySpan<byte> text, out RecordType type)
    {
        var known = Types.TryFind(text, out var value);
        if (!known && text.Length > 4 && Ascii.EqualsIgnoreCase(text[..4], "TYPE"u8))
        {
            known = Numbers.TryParse(text[4..], ushort.MaxValue, out var number);
            value = (int)number;
        }

        type = (RecordType)value;
        return known;
    }

    internal static RecordType Parse(ReadOnlySpan<byte> text) => TryParse(text, out var type)
        ? type
        : throw Syntax.Error(text, "is not a record type. Check the spelling, or write TYPE and its number.");
}
