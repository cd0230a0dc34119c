using System.Security.Cryptography;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.Pkcs;
using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.Crypto;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Crypto.Signers;
using Org.BouncyCastle.Security;

namespace Epsilon.Keys;

/// <summary>Private keys in memory. The platform does RSA and ECDSA, and BouncyCastle does EdDSA and DSA.</summary>
internal static class SoftwareKeys
{
    /// <summary>Returns the private key, and the public key field of its DNSKEY.</summary>
    public static (byte[] Pkcs8, byte[] PublicKey) Generate(Algorithm algorithm, int? rsaBits = null)
    {
        if (algorithm.IsDsa())
            return DsaKey.Generate();
        if (algorithm.IsRsa())
        {
            using var rsa = RSA.Create(KeyRules.RsaBits(algorithm, rsaBits));
            var key = rsa.ExportParameters(includePrivateParameters: false);
            return (rsa.ExportPkcs8PrivateKey(), RsaPublicKey.Encode(key.Exponent, key.Modulus));
        }
        if (algorithm.IsEcdsa())
        {
            if (EcdsaKeys.TryGenerate(algorithm) is { } made)
                return made;
            using var ecdsa = ECDsa.Create(ECCurve.CreateFromValue(algorithm.CurveOid()));
            var point = ecdsa.ExportParameters(includePrivateParameters: false).Q;
            return (ecdsa.ExportPkcs8PrivateKey(), [.. point.X!, .. point.Y!]);
        }

        // RFC 8032 5.1.5 and 5.2.5: the private key is random octets, as many as the public key has.
        var seed = RandomNumberGenerator.GetBytes(algorithm.PointLength());
        var publicKey = algorithm == Algorithm.ED25519
            ? new Ed25519PrivateKeyParameters(seed).GeneratePublicKey().GetEncoded()
            : new Ed448PrivateKeyParameters(seed).GeneratePublicKey().GetEncoded();
        return (EdwardsPkcs8(algorithm, seed), publicKey);
    }

    /// <exception cref="FormatException">This is no key of that algorithm.</exception>
    public static IPrivateKey Import(Algorithm algorithm, byte[] pkcs8)
    {
        try
        {
            return algorithm.IsRsa() ? new RsaKey(Import(RSA.Create(), pkcs8), algorithm.Hash())
                : algorithm.IsEcdsa() ? new EcdsaKey(new Ecdsa(
                    EcdsaKeys.TryImportPrivate(algorithm, pkcs8) ?? Import(Ecdsa.NewKey(), pkcs8), algorithm))
                : algorithm.IsDsa() ? new DsaKey((DsaPrivateKeyParameters)PrivateKeyFactory.CreateKey(pkcs8))
                : new EddsaKey(algorithm, PrivateKeyFactory.CreateKey(pkcs8));
        }
        // BouncyCastle has no one exception for bad input, and a cause could quote the key.
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            throw new FormatException(
                $"This is not {algorithm.WithArticle()} private key. Restore the file from a backup.");
        }
    }

    private static T Import<T>(T key, byte[] pkcs8) where T : AsymmetricAlgorithm
    {
        key.ImportPkcs8PrivateKey(pkcs8, out _);
        return key;
    }

    // RFC 8410 7, without the public key that BouncyCastle would add and OpenSSL 3.0 cannot read.
    public static byte[] EdwardsPkcs8(Algorithm algorithm, byte[] seed) => new PrivateKeyInfo(
        new AlgorithmIdentifier(new DerObjectIdentifier(algorithm.CurveOid())), new DerOctetString(seed)).GetEncoded();

    private sealed class RsaKey(RSA key, HashAlgorithmName hash) : IPrivateKey
    {
        public byte[] Sign(ReadOnlySpan<byte> data) => key.SignData(data, hash, RSASignaturePadding.Pkcs1);

        public void Dispose() => key.Dispose();
    }

    private sealed class EcdsaKey(Ecdsa key) : IPrivateKey
    {
        public byte[] Sign(ReadOnlySpan<byte> data) => key.Sign(data);

        public void Dispose() => key.Dispose();
    }

    private sealed class EddsaKey : IPrivateKey
    {
        private readonly ISigner _signer;

        public EddsaKey(Algorithm algorithm, AsymmetricKeyParameter key)
        {
            _signer = algorithm == Algorithm.ED25519 ? new Ed25519Signer() : new Ed448Signer(context: []);
            _signer.Init(forSigning: true, key);
        }

        public byte[] Sign(ReadOnlySpan<byte> data)
        {
            _signer.BlockUpdate(data);
            return _signer.GenerateSignature();
        }

        public void Dispose() => _signer.Reset();
    }
}
