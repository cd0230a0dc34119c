using System.Buffers.Binary;
using System.Text;

namespace Epsilon.Dns;

/// <summary>RFC 8005 sections 5 and 6. On the wire both lengths come first, on either side of the algorithm.</summary>
internal sealed class HostIdentityField() : Field("algorithm, host identity tag and public key")
{
    private const int HeaderLength = 4;

    public override void Parse(Tokens text, RdataWriter data)
    {
        data.Write([0, (byte)Numbers.Parse(text.TakeWord(), byte.MaxValue), 0, 0]);
        data.WriteHex(text.TakeWord());
        var tag = data.Length - HeaderLength;
        if (tag > byte.MaxValue)
            throw new FormatException($"The tag has {tag} octets. Shorten it to {byte.MaxValue}.");

        data.WriteBase64(text.TakeWord());
        data.Written[0] = (byte)tag;
        BinaryPrimitives.WriteUInt16BigEndian(data.Written[2..], (ushort)(data.Length - HeaderLength - tag));
    }

    public override int Measure(ReadOnlySpan<byte> before, ReadOnlySpan<byte> rest) =>
        rest is [> 0 and var tag, _, _, _, ..] && (int)Numbers.Read(rest[2..4]) is > 0 and var key
        && HeaderLength + tag + key <= rest.Length
            ? HeaderLength + tag + key
            : Invalid;

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text) => text.Append(value[1])
        .Append(' ').Append(Convert.ToHexString(value.Slice(HeaderLength, value[0])))
        .Append(' ').Append(Convert.ToBase64String(value[(HeaderLength + value[0])..]));
}
