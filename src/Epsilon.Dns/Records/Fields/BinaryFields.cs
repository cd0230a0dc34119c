using System.Text;

namespace Epsilon.Dns;

/// <summary>The rest of the record in base 64, which spaces may break anywhere.</summary>
internal class Base64Field(string title, Func<ReadOnlySpan<byte>, bool>? absentIf = null) : Field(title)
{
    public sealed override bool MayBeAbsent(ReadOnlySpan<byte> before) => absentIf?.Invoke(before) ?? false;

    public override void Parse(Tokens text, RdataWriter data) => data.WriteBase64(text.TakeJoined());

    public override int Measure(ReadOnlySpan<byte> before, ReadOnlySpan<byte> rest) =>
        AllIf(!rest.IsEmpty || MayBeAbsent(before), rest);

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text) =>
        text.Append(Convert.ToBase64String(value));
}

/// <summary>Base 64, or a dash for nothing.</summary>
internal sealed class DoaDataField() : Base64Field("data")
{
    public override void Parse(Tokens text, RdataWriter data)
    {
        if (text.PeekWord() is [(byte)'-'])
            text.TakeWord();
        else
            base.Parse(text, data);
    }

    public override int Measure(ReadOnlySpan<byte> before, ReadOnlySpan<byte> rest) => rest.Length;

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text) =>
        text.Append(value.IsEmpty ? "-" : Convert.ToBase64String(value));
}

/// <summary>The rest of the record in hex, which spaces may break anywhere.</summary>
internal class HexField(string title) : Field(title)
{
    public override void Parse(Tokens text, RdataWriter data) => data.WriteHex(text.TakeJoined());

    public override int Measure(ReadOnlySpan<byte> before, ReadOnlySpan<byte> rest) => AllIf(!rest.IsEmpty, rest);

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text) =>
        text.Append(Convert.ToHexString(value));
}

/// <summary>A digest whose length follows from the octet before it, where that names a hash we know.</summary>
internal sealed class DigestField(string title, Func<byte, int?> lengthOf, bool isOptional = false) : HexField(title)
{
    public static DigestField OfDs { get; } =
        new("digest", hash => hash switch { 1 => 20, 2 => 32, 4 => 48, _ => null });

    public static DigestField OfZonemd { get; } = new("digest", hash => hash switch { 1 => 48, 2 => 64, _ => null });

    public static DigestField OfSshfp { get; } =
        new("fingerprint", hash => hash switch { 1 => 20, 2 => 32, _ => null }, isOptional: true);

    public override bool MayBeAbsent(ReadOnlySpan<byte> before) => isOptional && lengthOf(before[^1]) is null;

    public override void Parse(Tokens text, RdataWriter data)
    {
        var start = data.Length;
        var hash = data.Written[^1];
        base.Parse(text, data);
        if (lengthOf(hash) is { } length && data.Length - start != length)
        {
            throw new FormatException(
                $"It has {data.Length - start} octets, but one of type {hash} has {length}. Copy it again, whole.");
        }
    }

    public override int Measure(ReadOnlySpan<byte> before, ReadOnlySpan<byte> rest) =>
        AllIf(lengthOf(before[^1]) is { } length ? rest.Length == length : isOptional || !rest.IsEmpty, rest);
}
