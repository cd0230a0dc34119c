using Epsilon.Dns;
using Epsilon.Dnssec;
using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Math;
using Org.BouncyCastle.Security;
using Org.BouncyCastle.Utilities;

namespace Epsilon.Keys;

/// <summary>Puts a private key into a token, or takes up one that is there.</summary>
internal sealed class TokenImport(TokenStore store, TokenObjects objects)
{
    /// <summary>It is as sensitive and unextractable as one that the token has made.</summary>
    public StoredKey Create(KeyMaterial material, string label)
    {
        var key = new StoredKey(KeyRules.NewId(), material.Algorithm!.Value, material.PublicKey);
        using var template = store.Templates.ToImport(key.Id, label)
            .With(CKA.CKA_CLASS, (ulong)CKO.CKO_PRIVATE_KEY)
            .With(CKA.CKA_KEY_TYPE, (ulong)Mechanisms.KeyType(key.Algorithm));
        foreach (var (type, value) in ValuesOf(key.Algorithm, material.Pkcs8))
            template.With(type, value);
        lock (objects.Login.Objects)
            objects.Login.Handles[key.Id] = objects.Session.CreateObject(template);
        return key;
    }

    /// <summary>It is found by its CKA_ID from then on. Nothing in the token is changed.</summary>
    public StoredKey Adopt(TokenReference reference)
    {
        try
        {
            if (reference.AttributeAgainst(objects.Login.Token) is { } attribute)
            {
                throw new FormatException($"its {attribute}= names another token than {objects.Login.Token}. "
                    + "Use the key store of that token, or leave the attribute out.");
            }

            var id = objects.ReadId(Only(CKO.CKO_PRIVATE_KEY, reference.Id, reference.Label)
                ?? throw new KeyStoreException(Refusal(reference, "it is not there.")) { IsKeyUnseen = true });
            if (id.Length == 0)
                throw new FormatException("it has no CKA_ID. Give it one with the HSM's own tool.");
            if (reference is { Algorithm: { } stated, PublicKey: { } known })
                return new StoredKey(id, stated, known);

            var half = Only(CKO.CKO_PUBLIC_KEY, Convert.FromHexString(id), label: null)
                ?? throw new FormatException("its public half is not there. Give its DNSKEY.");
            var algorithm = reference.Algorithm ?? AlgorithmOf(half);
            return new StoredKey(id, algorithm, objects.ReadPublicKey(algorithm, half));
        }
        catch (FormatException error)
        {
            throw new KeyStoreException(Refusal(reference, error.Message));
        }
    }

    private string Refusal(TokenReference reference, string reason) =>
        $"Cannot use the key {reference.Description} in {store.Description}: {reason}";

    private static (CKA, byte[])[] ValuesOf(Algorithm algorithm, byte[] pkcs8)
    {
        static (CKA, byte[]) Of(CKA type, BigInteger number) => (type, number.ToByteArrayUnsigned());
        (CKA, byte[])[] OnCurve(byte[] secret) =>
            [(CKA.CKA_EC_PARAMS, Template.CurveOf(algorithm)), (CKA.CKA_VALUE, secret)];

        return PrivateKeyFactory.CreateKey(pkcs8) switch
        {
            RsaPrivateCrtKeyParameters key =>
            [
                Of(CKA.CKA_MODULUS, key.Modulus), Of(CKA.CKA_PUBLIC_EXPONENT, key.PublicExponent),
                Of(CKA.CKA_PRIVATE_EXPONENT, key.Exponent), Of(CKA.CKA_PRIME_1, key.P), Of(CKA.CKA_PRIME_2, key.Q),
                Of(CKA.CKA_EXPONENT_1, key.DP), Of(CKA.CKA_EXPONENT_2, key.DQ), Of(CKA.CKA_COEFFICIENT, key.QInv),
            ],
            DsaPrivateKeyParameters { Parameters: var group } key =>
            [
                Of(CKA.CKA_PRIME, group.P), Of(CKA.CKA_SUBPRIME, group.Q), Of(CKA.CKA_BASE, group.G),
                Of(CKA.CKA_VALUE, key.X),
            ],
            ECPrivateKeyParameters key => OnCurve(BigIntegers.AsUnsignedByteArray(algorithm.PointLength() / 2, key.D)),
            Ed25519PrivateKeyParameters key => OnCurve(key.GetEncoded()),
            var key => OnCurve(((Ed448PrivateKeyParameters)key).GetEncoded()),
        };
    }

    private IObjectHandle? Only(CKO kind, byte[]? id, byte[]? label)
    {
        using var template = new Template().With(true, CKA.CKA_TOKEN).With(CKA.CKA_CLASS, (ulong)kind);
        if (id is not null)
            template.With(CKA.CKA_ID, id);
        if (label is not null)
            template.With(CKA.CKA_LABEL, label);
        return objects.Find(template) switch
        {
            [var only] => only,
            [] => null,
            _ => throw new FormatException("there are several. Name one by an id that no other key has."),
        };
    }

    /// <summary>
    /// Tokens spell their curves in several ways, but each curve's points have a length of their own.
    /// </summary>
    private Algorithm AlgorithmOf(IObjectHandle half)
    {
        using var type = objects.Session.GetAttributeValue(half, [CKA.CKA_KEY_TYPE])[0];
        var candidates =
            SigningAlgorithms.All.Where(known => (ulong)Mechanisms.KeyType(known) == type.GetValueAsUlong());
        var found = candidates.FirstOrDefault(known =>
            known.IsRsa() || objects.Read(half, CKA.CKA_EC_POINT).Length - known.PointLength() is >= 0 and <= 3);
        return found != Algorithm.None ? found : throw new FormatException("DNSSEC does not use its kind of key.");
    }
}
