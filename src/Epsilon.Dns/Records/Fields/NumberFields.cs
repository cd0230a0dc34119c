using System.Text;

namespace Epsilon.Dns;

/// <summary>An unsigned number. Mnemonics are read, and numbers written.</summary>
internal class NumberField(string title, int size, Mnemonics? words = null) : FixedField(title, size)
{
    public sealed override void Parse(Tokens text, RdataWriter data) => data.WriteNumber(Read(text.TakeWord()), Size);

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text) => text.Append(Numbers.Read(value));

    protected virtual uint Read(ReadOnlySpan<byte> word)
    {
        var max = uint.MaxValue >> (32 - (8 * Size));
        return words?.Parse(word, max) ?? Numbers.Parse(word, max);
    }
}

/// <summary>Seconds, which may be written with units.</summary>
internal sealed class PeriodField(string title) : NumberField(title, 4)
{
    protected override uint Read(ReadOnlySpan<byte> word) => Numbers.ParsePeriod(word);
}

internal sealed class TypeField(string title) : NumberField(title, 2)
{
    public override void Format(ReadOnlySpan<byte> value, StringBuilder text) =>
        text.Append(((RecordType)Numbers.Read(value)).ToText());

    /// <summary>BIND reads a bare number here too.</summary>
    protected override uint Read(ReadOnlySpan<byte> word) =>
        Numbers.TryParse(word, ushort.MaxValue, out var number) ? number : (uint)RecordTypes.Parse(word);
}

internal sealed class KeyFlagsField() : NumberField("flags", 2)
{
    /// <summary>RFC 2535 3.1.2: with both top bits set, a KEY record stops after the algorithm.</summary>
    public static bool SaysNoKey(ReadOnlySpan<byte> data) => data[0] >= 0xC0;

    protected override uint Read(ReadOnlySpan<byte> word)
    {
        if (word is [(byte)'0', (byte)'x' or (byte)'X', .. var hex] && Addresses.TryParseGroup(hex, out var value))
            return value;

        uint flags = 0;
        foreach (var flag in word.Split((byte)'|'))
            flags |= Mnemonics.KeyFlags.Parse(word[flag], ushort.MaxValue);
        return flags;
    }
}
