using System.Security.Cryptography;
using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>RFC 6605 4: the key is x and y, each of fixed length.</summary>
internal sealed class EcdsaVerifier : Verifier
{
    private readonly Ecdsa _key;

    public EcdsaVerifier(Algorithm algorithm, ReadOnlySpan<byte> point)
    {
        if (EcdsaKeys.TryImportPublic(algorithm, point) is not { } key)
        {
            var (x, y) = (point[..(point.Length / 2)].ToArray(), point[(point.Length / 2)..].ToArray());
            key = Ecdsa.NewKey();
            key.ImportParameters(
                new() { Curve = ECCurve.CreateFromValue(algorithm.CurveOid()), Q = new ECPoint { X = x, Y = y } });
        }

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
