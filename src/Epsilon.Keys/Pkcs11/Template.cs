using System.Formats.Asn1;
using System.Text;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;
using Net.Pkcs11Interop.HighLevelAPI.Factories;

namespace Epsilon.Keys;

/// <summary>Attributes, which hold native memory. Defaults differ by token, so other uses are denied.</summary>
internal sealed class Template : List<IObjectAttribute>, IDisposable
{
    private static IObjectAttributeFactory Attributes => Cryptoki.Factories.ObjectAttributeFactory;

    public static Template Search(string id) =>
        new Template().With(true, CKA.CKA_TOKEN).With(CKA.CKA_ID, Convert.FromHexString(id));

    public static Template SessionCopy() => new Template().With(false, CKA.CKA_TOKEN);

    public static Template PrivateKey(string id, string label) => Key(id, label)
        .With(true, CKA.CKA_PRIVATE, CKA.CKA_SENSITIVE, CKA.CKA_SIGN)
        .With(false, CKA.CKA_EXTRACTABLE, CKA.CKA_DECRYPT, CKA.CKA_UNWRAP, CKA.CKA_DERIVE, CKA.CKA_SIGN_RECOVER);

    public static Template PublicKey(Algorithm algorithm, string id, string label, int rsaBits)
    {
        var template = Key(id, label)
            .With(true, CKA.CKA_VERIFY)
            .With(false, CKA.CKA_PRIVATE, CKA.CKA_ENCRYPT, CKA.CKA_WRAP, CKA.CKA_VERIFY_RECOVER);
        if (algorithm.IsRsa())
            return template.With(CKA.CKA_MODULUS_BITS, (ulong)rsaBits).With(CKA.CKA_PUBLIC_EXPONENT, [1, 0, 1]);
        if (algorithm.IsDsa())
        {
            var domain = DsaDomain.Generate();
            return template
                .With(CKA.CKA_PRIME, domain.P.ToByteArrayUnsigned())
                .With(CKA.CKA_SUBPRIME, domain.Q.ToByteArrayUnsigned())
                .With(CKA.CKA_BASE, domain.G.ToByteArrayUnsigned());
        }

        return template.With(CKA.CKA_EC_PARAMS, CurveOf(algorithm));
    }

    public static byte[] CurveOf(Algorithm algorithm)
    {
        var curve = new AsnWriter(AsnEncodingRules.DER);
        curve.WriteObjectIdentifier(algorithm.CurveOid());
        return curve.Encode();
    }

    public Template With(CKA type, ulong value) => With([Attributes.Create(type, value)]);

    public void Dispose() => ForEach(attribute => attribute.Dispose());

    private static Template Key(string id, string label) =>
        Search(id).With(CKA.CKA_LABEL, Encoding.UTF8.GetBytes(label));

    public Template With(CKA type, byte[] value) => With([Attributes.Create(type, value)]);

    public Template With(bool value, params CKA[] types) => With(types.Select(type => Attributes.Create(type, value)));

    private Template With(IEnumerable<IObjectAttribute> attributes)
    {
        AddRange(attributes);
        return this;
    }
}
