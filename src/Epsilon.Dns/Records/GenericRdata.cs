using System.Runtime.CompilerServices;

namespace Epsilon.Dns;

/// <summary>RFC 3597 section 5: \#, the length, and the octets in hex.</summary>
internal static class GenericRdata
{
    /// <summary>As in BIND, a TXT record may begin with the string \#, so long as no number follows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsNext(RecordType type, Tokens text) =>
        text.PeekWord() is [(byte)'\\', (byte)'#']
        && (type != RecordType.TXT || Numbers.TryParse(text.PeekWord(1), uint.MaxValue, out _));

    public static void Parse(RecordType type, Tokens text, RdataWriter data)
    {
        text.TakeWord();
        if (text.AtEnd)
            throw new FormatException(@"The length is missing. The generic form is: \# LENGTH HEX");

        var length = Numbers.Parse(text.TakeWord(), Rdata.MaxLength);
        if (!text.AtEnd)
            data.WriteHex(text.TakeJoined());
        if (data.Length != length)
            throw new FormatException($@"\# announces {length} octets, but {data.Length} follow. Make the two agree.");
        if (!Rdata.IsValid(type, data.Written))
            throw new FormatException($"The octets are not valid {type.ToText()} data. Use the type's own form.");
    }

    public static string Format(ReadOnlySpan<byte> data) =>
        data.IsEmpty ? @"\# 0" : $@"\# {data.Length} {Convert.ToHexString(data)}";
}
