using System.Security.Cryptography;
using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>RFC 6605 4: the key is x and y, each of fixed length.</summary>
internal sealed class EcdsaVerifier : Verifier
{
    private readonly Ecdsa _key;

    public EcdsaVerifier(Algorithm algorithm, ReadOnlySpan<byte> point)
    {
        var key = Ecdsa.NewKey();
        key.ImportParameters(new ECParameters
        {
            Curve = ECCurve.CreateFromValue(algorithm.CurveOid()),
            Q = new ECPoint { X = point[..(point.Length / 2)].ToArray(), Y = point[(point.Length / 2)..].ToArray() },
        });
        _key = new Ecdsa(key, algorithm);
    }

    public override bool Verify(ReadOnlySpan<byte> data, ReadOnlySpan<byte> signature)
    {
        try
        {
            return _key.Verify(data, signature);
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
