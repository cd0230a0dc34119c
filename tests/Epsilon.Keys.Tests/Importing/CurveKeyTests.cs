using System.Formats.Asn1;
using System.Security.Cryptography;

namespace Epsilon.Keys.Tests.Importing;

public sealed class CurveKeyTests
{
    private const string P256 = "1.2.840.10045.3.1.7";

    /// <summary>GnuTLS, and so Knot, writes the number as a signed integer of the least length.</summary>
    [Theory]
    [InlineData(0x80, 33, "PRIVATE KEY")]
    [InlineData(0x7F, 32, "PRIVATE KEY")]
    [InlineData(0x00, 31, "PRIVATE KEY")]
    [InlineData(0x80, 33, "EC PRIVATE KEY")]
    [InlineData(0x00, 31, "EC PRIVATE KEY")]
    public void A_private_number_of_any_length_is_the_same_key(byte first, int length, string label)
    {
        byte[] padded = [0, first, .. Enumerable.Repeat((byte)0x5A, 31)];
        using var expected = ECDsa.Create(new ECParameters { Curve = ECCurve.CreateFromValue(P256), D = padded[1..] });
        var point = expected.ExportParameters(false).Q;
        var der = Sec1(padded[^length..]);

        var key = KeyMaterial.FromPem(
            PemEncoding.WriteString(label, label == "PRIVATE KEY" ? Pkcs8(der) : der), null, null);

        using var read = ECDsa.Create();
        read.ImportPkcs8PrivateKey(key.Pkcs8, out _);
        Assert.Equal(padded[1..], read.ExportParameters(true).D);
        Assert.Equal([.. point.X!, .. point.Y!], key.PublicKey!);
    }

    private static byte[] Sec1(byte[] number) => Sequence(writer =>
    {
        writer.WriteInteger(1);
        writer.WriteOctetString(number);
        using (writer.PushSequence(new Asn1Tag(TagClass.ContextSpecific, 0)))
            writer.WriteObjectIdentifier(P256);
    });

    private static byte[] Pkcs8(byte[] key) => Sequence(writer =>
    {
        writer.WriteInteger(0);
        using (writer.PushSequence())
            Array.ForEach(["1.2.840.10045.2.1", P256], oid => writer.WriteObjectIdentifier(oid));
        writer.WriteOctetString(key);
    });

    private static byte[] Sequence(Action<AsnWriter> write)
    {
        var writer = new AsnWriter(AsnEncodingRules.DER);
        using (writer.PushSequence())
            write(writer);
        return writer.Encode();
    }
}
