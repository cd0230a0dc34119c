using System.Text;

namespace Epsilon.Dns;

/// <summary>Items of one kind, up to the end of the record.</summary>
internal abstract class ListField(string title) : Field(title)
{
    public override bool MayBeAbsent(ReadOnlySpan<byte> before) => true;

    public sealed override void Parse(Tokens text, RdataWriter data)
    {
        while (!text.AtEnd)
            ParseItem(text, data);
    }

    public sealed override int Measure(ReadOnlySpan<byte> before, ReadOnlySpan<byte> rest)
    {
        for (int at = 0, length; at < rest.Length; at += length)
        {
            if ((length = MeasureItem(rest[at..])) < 0)
                return Invalid;
        }

        return AllIf(!rest.IsEmpty || MayBeAbsent(before), rest);
    }

    public sealed override void Format(ReadOnlySpan<byte> value, StringBuilder text)
    {
        for (int at = 0, length; at < value.Length; at += length)
            FormatItem(value.Slice(at, length = MeasureItem(value[at..])), at == 0 ? text : text.Append(' '));
    }

    protected abstract void ParseItem(Tokens text, RdataWriter data);

    protected abstract int MeasureItem(ReadOnlySpan<byte> rest);

    protected abstract void FormatItem(ReadOnlySpan<byte> item, StringBuilder text);
}
