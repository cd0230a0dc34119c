using System.Text;

namespace Epsilon.Dns;

/// <summary>RFC 5155 3.3: hex, or a dash for no salt.</summary>
internal sealed class SaltField() : Field("salt")
{
    public override void Parse(Tokens text, RdataWriter data)
    {
        var word = text.TakeWord();
        var place = data.BeginCounted();
        if (word is not [(byte)'-'])
            data.WriteHex(word);
        data.EndCounted(place);
    }

    public override int Measure(ReadOnlySpan<byte> before, ReadOnlySpan<byte> rest) => MeasureCounted(rest);

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text) =>
        text.Append(value.Length == 1 ? "-" : Convert.ToHexString(value[1..]));
}

/// <summary>RFC 5155 3.3: from 1 to 255 octets in base 32.</summary>
internal sealed class NextHashField() : Field("next hashed owner")
{
    public override void Parse(Tokens text, RdataWriter data)
    {
        var word = text.TakeWord();
        var place = data.BeginCounted();
        var length = Base32Hex.Decode(word, data.Reserve(word.Length));
        data.Advance(length > 0 ? length : throw Syntax.Expected(word, "a hash in base 32, of 0 to 9 and A to V"));
        data.EndCounted(place);
    }

    public override int Measure(ReadOnlySpan<byte> before, ReadOnlySpan<byte> rest) =>
        rest is [0, ..] ? Invalid : MeasureCounted(rest);

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text) =>
        text.Append(Base32Hex.Encode(value[1..]));
}
