using System.Security.Cryptography;
using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>RFC 6605 4: the key is x and y, and the signature r and s, each of fixed length.</summary>
internal sealed class EcdsaVerifier(Algorithm algorithm, ReadOnlySpan<byte> point) : Verifier
{
    private readonly ECDsa _key = ECDsa.Create(new ECParameters
    {
        Curve = ECCurve.CreateFromValue(algorithm.CurveOid()),
        Q = new ECPoint { X = point[..(point.Length / 2)].ToArray(), Y = point[(point.Length / 2)..].ToArray() },
    });

    public override bool Verify(ReadOnlySpan<byte> data, ReadOnlySpan<byte> signature)
    {
        try
        {
            return _key.VerifyData(data, signature, algorithm.Hash());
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
