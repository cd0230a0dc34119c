using System.Formats.Asn1;
using System.Security.Cryptography;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys;

/// <summary>
/// An RSA key in a token. The token hashes if it can, since some policies forbid signing a hash from outside.
/// </summary>
internal sealed class RsaTokenKey(ISession session, IObjectHandle handle, Algorithm algorithm) : IPrivateKey
{
    private bool _hashesHere;

    public byte[] Sign(ReadOnlySpan<byte> data)
    {
        try
        {
            if (!_hashesHere)
                return session.Sign(Mechanisms.ToSign(algorithm), handle, data.ToArray());
        }
        catch (Pkcs11Exception e) when (e.RV == CKR.CKR_MECHANISM_INVALID)
        {
            // Some tokens have only CKM_RSA_PKCS.
        }

        var signature = session.Sign(Mechanisms.RsaPkcs, handle, DigestInfo(algorithm.Hash(), data));
        _hashesHere = true;
        return signature;
    }

    public void Dispose()
    {
        // A handle holds nothing open.
    }

    /// <summary>RFC 8017 9.2, steps 1 and 2. The token adds the padding.</summary>
    private static byte[] DigestInfo(HashAlgorithmName hash, ReadOnlySpan<byte> data)
    {
        var writer = new AsnWriter(AsnEncodingRules.DER);
        using (writer.PushSequence())
        {
            using (writer.PushSequence())
            {
                writer.WriteObjectIdentifier(CryptoConfig.MapNameToOID(hash.Name!)!);
                writer.WriteNull();
            }
            writer.WriteOctetString(CryptographicOperations.HashData(hash, data));
        }
        return writer.Encode();
    }
}
