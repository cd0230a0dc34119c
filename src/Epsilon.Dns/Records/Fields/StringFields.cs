using System.Buffers;
using System.Text;

namespace Epsilon.Dns;

/// <summary>A character-string of RFC 1035 3.3: a length octet, and up to 255 more.</summary>
internal class StringField(string title, bool isOptional = false) : Field(title)
{
    public sealed override bool MayBeAbsent(ReadOnlySpan<byte> before) => isOptional;

    public sealed override void Parse(Tokens text, RdataWriter data)
    {
        var word = text.TakeString();
        var place = data.BeginCounted();
        data.WriteUnescaped(word);
        data.EndCounted(place);
        if (Fault(data.Written[(place + 1)..]) is { } fault)
            throw Syntax.Error(word, fault);
    }

    public sealed override int Measure(ReadOnlySpan<byte> before, ReadOnlySpan<byte> rest) =>
        isOptional && rest.IsEmpty ? 0
        : MeasureCounted(rest) is > 0 and var length && Fault(rest[1..length]) is null ? length
        : Invalid;

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text) => text.AppendQuoted(value[1..]);

    /// <summary>What is wrong with the content, if the type restricts it.</summary>
    protected virtual string? Fault(ReadOnlySpan<byte> content) => null;
}

/// <summary>RFC 8659 4.1.</summary>
internal sealed class CaaTagField() : StringField("tag")
{
    private static readonly SearchValues<byte> Allowed =
        SearchValues.Create("0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"u8);

    public override bool HasText(ReadOnlySpan<byte> value) => value.Length > 1;

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text) =>
        text.Append(Encoding.ASCII.GetString(value[1..]));

    protected override string? Fault(ReadOnlySpan<byte> content) =>
        content.ContainsAnyExcept(Allowed) ? "must be letters and digits, such as issue." : null;
}

/// <summary>RFC 1183 3.1.</summary>
internal sealed class X25Field() : StringField("address")
{
    protected override string? Fault(ReadOnlySpan<byte> content) =>
        content.Length < 4 || content.ContainsAnyExceptInRange((byte)'0', (byte)'9')
            ? "must be four or more digits."
            : null;
}

/// <summary>One or more character-strings. As in Knot, a string that is too long for one is split.</summary>
internal sealed class StringsField() : ListField("text")
{
    public override bool MayBeAbsent(ReadOnlySpan<byte> before) => false;

    protected override void ParseItem(Tokens text, RdataWriter data)
    {
        var word = text.TakeString();
        var octets = word.Contains((byte)'\\') ? Escapes.Decode(word) : word;
        do
        {
            var length = Math.Min(octets.Length, byte.MaxValue);
            data.WriteNumber((uint)length, 1);
            data.Write(octets[..length]);
            octets = octets[length..];
        }
        while (!octets.IsEmpty);
    }

    protected override int MeasureItem(ReadOnlySpan<byte> rest) => MeasureCounted(rest);

    protected override void FormatItem(ReadOnlySpan<byte> item, StringBuilder text) => text.AppendQuoted(item[1..]);
}

/// <summary>One string with no length octet, up to the end of the record.</summary>
internal sealed class UncountedStringField(string title) : Field(title)
{
    public override void Parse(Tokens text, RdataWriter data) => data.WriteUnescaped(text.TakeString());

    public override int Measure(ReadOnlySpan<byte> before, ReadOnlySpan<byte> rest) => rest.Length;

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text) => text.AppendQuoted(value);
}
