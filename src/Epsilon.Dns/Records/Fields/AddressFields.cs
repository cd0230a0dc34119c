using System.Globalization;
using System.Text;

namespace Epsilon.Dns;

internal sealed class AddressField(string title, int size) : FixedField(title, size)
{
    public override void Parse(Tokens text, RdataWriter data) => data.WriteAddress(text.TakeWord(), Size);

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text) => text.AppendAddress(value);
}

/// <summary>RFC 7043 3.2: pairs of hex digits between dashes.</summary>
internal sealed class EuiField(int size) : FixedField("address", size)
{
    public override void Parse(Tokens text, RdataWriter data)
    {
        var word = text.TakeWord();
        var pairs = word.Split((byte)'-');
        for (var i = 0; i < Size; i++)
        {
            if (!pairs.MoveNext() || word[pairs.Current] is not { Length: <= 2 } pair
                || !Addresses.TryParseGroup(pair, out var octet))
            {
                throw Syntax.Expected(word, $"{Size} pairs of hexadecimal digits between dashes");
            }

            data.WriteNumber(octet, 1);
        }

        if (pairs.MoveNext())
            text.Warnings.Add($"As in BIND, only {Size} pairs of {Syntax.Quote(word)} count. Remove the rest.");
    }

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text) =>
        text.Append(BitConverter.ToString(value.ToArray()).ToLowerInvariant());
}

/// <summary>RFC 6742 2.3: half an IPv6 address, never shortened with "::".</summary>
internal sealed class Locator64Field() : FixedField("locator", 8)
{
    public override void Parse(Tokens text, RdataWriter data)
    {
        var word = text.TakeWord();
        foreach (var range in word.Split((byte)':'))
        {
            if (word.Count((byte)':') != 3 || !Addresses.TryParseGroup(word[range], out var group))
                throw Syntax.Expected(word, "four groups of hexadecimal digits between colons");
            data.WriteNumber(group, 2);
        }
    }

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text)
    {
        for (var at = 0; at < Size; at += 2)
            text.Append(CultureInfo.InvariantCulture, $"{(at == 0 ? "" : ":")}{Numbers.Read(value.Slice(at, 2)):x4}");
    }
}

/// <summary>RFC 1706 section 7: 0x, and hex with dots anywhere.</summary>
internal sealed class NsapField() : HexField("address")
{
    public override void Parse(Tokens text, RdataWriter data)
    {
        var word = text.TakeWord();
        if (word is not [(byte)'0', (byte)'x' or (byte)'X', .. var digits] || !digits.ContainsAnyExcept((byte)'.'))
            throw Syntax.Expected(word, "0x and hexadecimal digits");
        data.WriteHex([.. digits.ToArray().Where(digit => digit != '.')]);
    }

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text) => base.Format(value, text.Append("0x"));
}

/// <summary>An ATM end system address in hex (format 0), or a plus and an E.164 number (format 1).</summary>
internal sealed class AtmAddressField() : Field("address")
{
    public override void Parse(Tokens text, RdataWriter data)
    {
        var word = text.TakeWord();
        var isE164 = word[0] == '+';
        byte[] digits = [.. word[(isE164 ? 1 : 0)..].ToArray().Where(digit => digit != '.')];
        data.WriteNumber(isE164 ? 1u : 0u, 1);
        if (isE164)
            data.Write(digits);
        else
            data.WriteHex(digits);
        if (Measure([], data.Written) == Invalid)
            throw Syntax.Expected(word, "hexadecimal digits, or a plus and decimal digits");
    }

    public override int Measure(ReadOnlySpan<byte> before, ReadOnlySpan<byte> rest) =>
        AllIf(rest.Length > 1 && (rest[0] != 1 || !rest[1..].ContainsAnyExceptInRange((byte)'0', (byte)'9')), rest);

    public override bool HasText(ReadOnlySpan<byte> value) => value[0] <= 1;

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text) =>
        text.Append(value[0] == 0 ? Convert.ToHexString(value[1..]) : $"+{Encoding.ASCII.GetString(value[1..])}");
}
