using Epsilon.Dnssec;
using Org.BouncyCastle.Crypto.Digests;
using Org.BouncyCastle.Crypto.Generators;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Crypto.Signers;
using Org.BouncyCastle.Pkcs;
using Org.BouncyCastle.Security;

namespace Epsilon.Keys;

/// <summary>A DSA private key in memory. Its signature is T, R and S (RFC 2536 3).</summary>
internal sealed class DsaKey : IPrivateKey
{
    // The plain encoding gives R and S the length of Q, leading zeros included.
    private readonly DsaDigestSigner _signer = new(new DsaSigner(), new Sha1Digest(), PlainDsaEncoding.Instance);

    public DsaKey(DsaPrivateKeyParameters key) =>
        _signer.Init(forSigning: true, new ParametersWithRandom(key, new SecureRandom()));

    public static (byte[] Pkcs8, byte[] PublicKey) Generate()
    {
        var domain = DsaDomain.Generate();
        var generator = new DsaKeyPairGenerator();
        generator.Init(new DsaKeyGenerationParameters(new SecureRandom(), domain));
        var pair = generator.GenerateKeyPair();
        var y = ((DsaPublicKeyParameters)pair.Public).Y;
        return (
            PrivateKeyInfoFactory.CreatePrivateKeyInfo(pair.Private).GetEncoded(),
            DsaPublicKey.Encode(
                domain.Q.ToByteArray(), domain.P.ToByteArray(), domain.G.ToByteArray(), y.ToByteArray()));
    }

    public byte[] Sign(ReadOnlySpan<byte> data)
    {
        _signer.BlockUpdate(data);
        return [DsaPublicKey.LargestT, .. _signer.GenerateSignature()];
    }

    public void Dispose() => _signer.Reset();
}
