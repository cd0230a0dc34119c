using Org.BouncyCastle.Crypto.Digests;
using Org.BouncyCastle.Crypto.Signers;

namespace Epsilon.Dnssec;

/// <summary>RFC 2536 3: the signature is T, R and S, over SHA-1.</summary>
internal sealed class DsaVerifier : Verifier
{
    private readonly DsaDigestSigner _dsa = new(new DsaSigner(), new Sha1Digest(), PlainDsaEncoding.Instance);

    public DsaVerifier(ReadOnlySpan<byte> publicKey) => _dsa.Init(forSigning: false, DsaPublicKey.Decode(publicKey));

    public override bool Verify(ReadOnlySpan<byte> data, ReadOnlySpan<byte> signature)
    {
        // T should be the key's, but it has no part in the arithmetic, and ldns writes 0 whatever the key.
        if (signature is not [<= DsaPublicKey.LargestT, .. { Length: 2 * DsaPublicKey.QLength } halves])
            return false;

        _dsa.BlockUpdate(data);
        return _dsa.VerifySignature(halves.ToArray());
    }
}
