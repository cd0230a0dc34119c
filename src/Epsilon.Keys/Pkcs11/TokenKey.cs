using System.Security.Cryptography;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys;

/// <summary>A DSA, ECDSA or EdDSA key in a token.</summary>
internal sealed class TokenKey(ISession session, IObjectHandle handle, Algorithm algorithm) : IPrivateKey
{
    private readonly IMechanism _mechanism = Mechanisms.ToSign(algorithm);

    public static IPrivateKey Of(ISession session, IObjectHandle handle, Algorithm algorithm) =>
        algorithm.IsRsa() ? new RsaTokenKey(session, handle, algorithm) : new TokenKey(session, handle, algorithm);

    public byte[] Sign(ReadOnlySpan<byte> data)
    {
        if (!algorithm.IsEcdsa() && !algorithm.IsDsa())
            return session.Sign(_mechanism, handle, data.ToArray());

        var hash = CryptographicOperations.HashData(algorithm.Hash(), data);
        var halves = session.Sign(_mechanism, handle, hash);
        return algorithm.IsDsa()
            ? TokenEncodings.DsaSignature(halves)
            : TokenEncodings.EcdsaSignature(algorithm, halves);
    }

    public void Dispose()
    {
        // A handle holds nothing open.
    }
}
