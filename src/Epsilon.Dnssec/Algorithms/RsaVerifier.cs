using System.Security.Cryptography;
using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>RFC 3110 and 5702: RSASSA-PKCS1-v1_5 with SHA-1 or SHA-2.</summary>
internal sealed class RsaVerifier(Algorithm algorithm, ReadOnlySpan<byte> publicKey) : Verifier
{
    private readonly RSA _key = RSA.Create(RsaPublicKey.Decode(algorithm, publicKey));

    public override bool Verify(ReadOnlySpan<byte> data, ReadOnlySpan<byte> signature)
    {
        try
        {
            return _key.VerifyData(data, signature, algorithm.Hash(), RSASignaturePadding.Pkcs1);
        }
        catch (CryptographicException)
        {
            return false;
        }
    }

    public override void Dispose()
    {
        _key.Dispose();
        base.Dispose();
    }
}
