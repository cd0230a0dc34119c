using System.Net;
using System.Text;

namespace Epsilon.Dns;

/// <summary>The keys and values of service parameters, in text and on the wire (RFC 9460 section 7).</summary>
internal sealed class SvcValues(SvcKey[] keys)
{
    public string KeyText(uint key) => key < keys.Length && keys[key].IsWritten ? keys[key].Word : $"key{key}";

    public (uint Key, SvcValue Form) ParseKey(ReadOnlySpan<byte> word)
    {
        for (var key = 0u; key < keys.Length; key++)
        {
            if (Ascii.Equals(word, keys[key].Word))
                return (key, keys[key].Value);
        }

        return word.StartsWith("key"u8) && Numbers.TryParse(word[3..], ushort.MaxValue, out var number)
            ? (number, SvcValue.Opaque)
            : throw Syntax.Expected(word, $"{string.Join(", ", keys.Select(key => key.Word))}, or key and a number");
    }

    public void Parse(SvcValue form, ReadOnlySpan<byte> text, Name? origin, RdataWriter value)
    {
        if (text.IsEmpty && form is not (SvcValue.Opaque or SvcValue.Nothing or SvcValue.Base64))
            throw new FormatException("A key lacks its value. Write key=value, with no spaces.");

        switch (form)
        {
            case SvcValue.Base64:
                value.WriteBase64(text);
                break;
            case SvcValue.Port:
                value.WriteNumber(Numbers.Parse(text, ushort.MaxValue), 2);
                break;
            case SvcValue.Keys:
                foreach (var key in Split(text).Select(item => ParseKey(item).Key).Order())
                    value.WriteNumber(key, 2);
                break;
            case SvcValue.Protocols:
                Split(Escapes.Decode(text)).ForEach(item => WriteProtocol(item, value));
                break;
            case SvcValue.IPv4 or SvcValue.IPv6:
                Split(text).ForEach(item => value.WriteAddress(item, ItemLength(form)));
                break;
            case SvcValue.Names:
                Split(text).ForEach(item => value.WriteName(item, origin));
                break;
            default:
                value.WriteUnescaped(text);
                break;
        }
    }

    public bool IsValid(uint key, ReadOnlySpan<byte> value) => (key < keys.Length ? keys[key].Value : default) switch
    {
        SvcValue.Nothing => value.IsEmpty,
        SvcValue.Port => value.Length == 2,
        SvcValue.Keys => AreAscendingKeys(value),
        SvcValue.Protocols => AreProtocols(value),
        (SvcValue.IPv4 or SvcValue.IPv6) and var form => !value.IsEmpty && value.Length % ItemLength(form) == 0,
        _ => true,
    };

    public void Format(uint key, ReadOnlySpan<byte> value, StringBuilder text)
    {
        var form = key < keys.Length && keys[key].IsWritten ? keys[key].Value : SvcValue.Opaque;
        _ = form switch
        {
            SvcValue.Base64 => text.Append(Convert.ToBase64String(value)),
            SvcValue.Port => text.Append(Numbers.Read(value)),
            SvcValue.Keys => text.AppendJoin(',', value.ToArray().Chunk(2).Select(item => KeyText(Numbers.Read(item)))),
            SvcValue.Protocols => text.AppendQuoted(JoinProtocols(value)),
            SvcValue.IPv4 or SvcValue.IPv6 =>
                text.AppendJoin(',', value.ToArray().Chunk(ItemLength(form)).Select(item => new IPAddress(item))),
            _ => text.AppendQuoted(value),
        };
    }

    private static int ItemLength(SvcValue form) => form == SvcValue.IPv4 ? Addresses.V4Length : Addresses.V6Length;

    /// <summary>Splits at commas that have no backslash before them.</summary>
    private static List<byte[]> Split(ReadOnlySpan<byte> list)
    {
        List<byte[]> items = [];
        var start = 0;
        for (var at = 0; at < list.Length; at += list[at] == '\\' ? 2 : 1)
        {
            if (list[at] == ',')
            {
                items.Add(list[start..at].ToArray());
                start = at + 1;
            }
        }

        items.Add(list[start..].ToArray());
        return items;
    }

    /// <summary>RFC 9460 A.1: a list has a second level of escapes, for its commas and backslashes.</summary>
    private static void WriteProtocol(byte[] item, RdataWriter value)
    {
        var place = value.BeginCounted();
        for (var at = 0; at < item.Length; at++)
        {
            if (item[at] == '\\' && ++at == item.Length)
                throw Syntax.Error(item, @"ends in a lone backslash. In a list, write a backslash as \\\\.");
            value.WriteNumber(item[at], 1);
        }

        value.EndCounted(place);
    }

    private static byte[] JoinProtocols(ReadOnlySpan<byte> value)
    {
        List<byte> list = [];
        for (; !value.IsEmpty; value = value[(1 + value[0])..])
        {
            list.Add((byte)',');
            foreach (var octet in value.Slice(1, value[0]))
                list.AddRange(octet is (byte)',' or (byte)'\\' ? [(byte)'\\', octet] : [octet]);
        }

        return [.. list[1..]];
    }

    private static bool AreProtocols(ReadOnlySpan<byte> value)
    {
        var at = 0;
        while (at < value.Length && value[at] > 0)
            at += 1 + value[at];
        return at > 0 && at == value.Length;
    }

    /// <summary>The list may not name itself, which is key 0.</summary>
    private static bool AreAscendingKeys(ReadOnlySpan<byte> value)
    {
        var at = 0;
        for (uint previous = 0; at + 2 <= value.Length && Numbers.Read(value.Slice(at, 2)) > previous; at += 2)
            previous = Numbers.Read(value.Slice(at, 2));
        return at > 0 && at == value.Length;
    }
}
