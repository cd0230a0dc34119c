using System.Formats.Asn1;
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

    public static Template PrivateKeySearch(string id) => Search(id).With(CKA.CKA_CLASS, (ulong)CKO.CKO_PRIVATE_KEY);

    // CloudHSM refuses CKA_SIGN_RECOVER and CKA_VERIFY_RECOVER even if they are false.
    public static Template PrivateKey(string id, byte[] label) => Key(id, label)
        .With(true, CKA.CKA_PRIVATE, CKA.CKA_SENSITIVE, CKA.CKA_SIGN)
        .With(false, CKA.CKA_EXTRACTABLE, CKA.CKA_DECRYPT, CKA.CKA_UNWRAP, CKA.CKA_DERIVE);

    // CloudHSM refuses a CKA_PRIVATE that is false here, and YubiHSM one that is true.
    public static Template PublicKey(Algorithm algorithm, string id, byte[] label, int rsaBits)
    {
        var template = Key(id, label).With(true, CKA.CKA_VERIFY).With(false, CKA.CKA_ENCRYPT, CKA.CKA_WRAP);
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

    public Template Without(CKA type)
    {
        if (Find(attribute => attribute.Type == (ulong)type) is { } found && Remove(found))
            found.Dispose();
        return this;
    }

    public void Dispose() => ForEach(attribute => attribute.Dispose());

    private static Template Key(string id, byte[] label) => Search(id).With(CKA.CKA_LABEL, label);

    public Template With(CKA type, byte[] value) => With([Attributes.Create(type, value)]);

    public Template With(bool value, params CKA[] types) => With(types.Select(type => Attributes.Create(type, value)));

    private Template With(IEnumerable<IObjectAttribute> attributes)
    {
        AddRange(attributes);
        return this;
    }
}
