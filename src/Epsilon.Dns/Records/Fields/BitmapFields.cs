using System.Runtime.InteropServices;
using System.Text;

namespace Epsilon.Dns;

/// <summary>RFC 4034 4.2: types, in any order.</summary>
internal sealed class TypeBitmapField() : Field("types")
{
    public override bool MayBeAbsent(ReadOnlySpan<byte> before) => true;

    public override void Parse(Tokens text, RdataWriter data)
    {
        var types = text.Remaining <= 64 ? stackalloc RecordType[text.Remaining] : new RecordType[text.Remaining];
        foreach (ref var type in types)
            type = RecordTypes.Parse(text.TakeWord());

        // A repeated type sets its bit again, which does no harm.
        MemoryMarshal.Cast<RecordType, ushort>(types).Sort();
        data.Advance(TypeBitmap.Write(types, data.Reserve(TypeBitmap.MaxLength)));
    }

    public override int Measure(ReadOnlySpan<byte> before, ReadOnlySpan<byte> rest) =>
        AllIf(TypeBitmap.IsValid(rest), rest);

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text) =>
        text.AppendJoin(' ', TypeBitmap.Read(value).Select(type => type.ToText()));
}

/// <summary>Numbers as one flat string of bits, which does not end in a zero octet.</summary>
internal abstract class FlatBitmapField(string title, int maxLength) : Field(title)
{
    public sealed override bool MayBeAbsent(ReadOnlySpan<byte> before) => true;

    public sealed override void Parse(Tokens text, RdataWriter data)
    {
        List<int> numbers = [];
        while (!text.AtEnd)
            numbers.Add(Read(text.TakeWord()));
        data.Write(Bits.Write(numbers));
    }

    public override int Measure(ReadOnlySpan<byte> before, ReadOnlySpan<byte> rest) =>
        AllIf(rest.Length <= maxLength && rest is not [.., 0], rest);

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text) => text.AppendJoin(' ', Bits.Read(value));

    protected abstract int Read(ReadOnlySpan<byte> word);
}

/// <summary>RFC 1035 3.4.2: the ports of a WKS record.</summary>
internal sealed class ServicesField() : FlatBitmapField("services", 65536 / 8)
{
    protected override int Read(ReadOnlySpan<byte> word) => (int)Mnemonics.Services.Parse(word, ushort.MaxValue);
}

/// <summary>RFC 2535 5.2: types from 1 to 127. The bit of type 0 announces a format that was never defined.</summary>
internal sealed class NxtBitmapField() : FlatBitmapField("types", 128 / 8)
{
    public override int Measure(ReadOnlySpan<byte> before, ReadOnlySpan<byte> rest) =>
        rest is [>= 0x80, ..] ? Invalid : base.Measure(before, rest);

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text) =>
        text.AppendJoin(' ', Bits.Read(value).Select(number => ((RecordType)number).ToText()));

    protected override int Read(ReadOnlySpan<byte> word)
    {
        var type = Numbers.TryParse(word, ushort.MaxValue, out var number) ? (int)number : (int)RecordTypes.Parse(word);
        return type is > 0 and < 128 ? type : throw Syntax.Expected(word, "a type from 1 to 127");
    }
}
