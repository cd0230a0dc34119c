using System.Text;

namespace Epsilon.Dns;

/// <summary>RFC 3123: items of the form [!]family:address/length. The wire drops an address's last zeros.</summary>
internal sealed class PrefixesField() : ListField("prefixes")
{
    private const int HeaderLength = 4;
    private const int Negated = 0x80;

    public override bool HasText(ReadOnlySpan<byte> value)
    {
        while (!value.IsEmpty && AddressLength(Numbers.Read(value[..2])) is not null)
            value = value[MeasureItem(value)..];
        return value.IsEmpty;
    }

    protected override void ParseItem(Tokens text, RdataWriter data)
    {
        var word = text.TakeWord();
        var item = word[0] == '!' ? word[1..] : word;
        int colon = item.IndexOf((byte)':'), slash = item.LastIndexOf((byte)'/');
        if (colon < 0 || slash < colon || !Numbers.TryParse(item[..colon], ushort.MaxValue, out var family)
            || AddressLength(family) is not { } size)
        {
            throw Syntax.Expected(word, "a prefix such as 1:192.0.2.0/24 or !2:2001:db8::/32");
        }

        Span<byte> address = stackalloc byte[size];
        Addresses.Parse(item[(colon + 1)..slash], address);
        address = address.TrimEnd((byte)0);
        data.WriteNumber(family, 2);
        data.WriteNumber(Numbers.Parse(item[(slash + 1)..], (uint)size * 8), 1);
        data.WriteNumber((uint)(address.Length | (word[0] == '!' ? Negated : 0)), 1);
        data.Write(address);
    }

    protected override int MeasureItem(ReadOnlySpan<byte> rest)
    {
        if (rest.Length < HeaderLength)
            return Invalid;

        var length = rest[3] & ~Negated;
        var fits = AddressLength(Numbers.Read(rest[..2])) is not { } size || (length <= size && rest[2] <= size * 8);
        return fits && HeaderLength + length <= rest.Length && rest.Slice(HeaderLength, length) is not [.., 0]
            ? HeaderLength + length
            : Invalid;
    }

    protected override void FormatItem(ReadOnlySpan<byte> item, StringBuilder text)
    {
        var address = new byte[AddressLength(item[1])!.Value];
        item[HeaderLength..].CopyTo(address);
        text.Append(item[3] >= Negated ? "!" : "").Append(item[1]).Append(':');
        text.AppendAddress(address).Append('/').Append(item[2]);
    }

    private static int? AddressLength(uint family) =>
        family switch { 1 => Addresses.V4Length, 2 => Addresses.V6Length, _ => null };
}
