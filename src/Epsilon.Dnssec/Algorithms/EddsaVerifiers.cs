using Org.BouncyCastle.Math.EC.Rfc8032;

namespace Epsilon.Dnssec;

/// <summary>RFC 8080 4: pure Ed25519.</summary>
internal sealed class Ed25519Verifier(ReadOnlySpan<byte> point) : Verifier
{
    private readonly Ed25519.PublicPoint _key = Ed25519.ValidatePublicKeyPartialExport(point.ToArray(), 0)
        ?? throw new FormatException("The public key is not a valid ED25519 key.");

    public override bool Verify(ReadOnlySpan<byte> data, ReadOnlySpan<byte> signature) =>
        signature.Length == Ed25519.SignatureSize
        && Ed25519.Verify(signature.ToArray(), 0, _key, data.ToArray(), 0, data.Length);
}

/// <summary>RFC 8080 4: pure Ed448, with an empty context.</summary>
internal sealed class Ed448Verifier(ReadOnlySpan<byte> point) : Verifier
{
    private readonly Ed448.PublicPoint _key = Ed448.ValidatePublicKeyPartialExport(point.ToArray(), 0)
        ?? throw new FormatException("The public key is not a valid ED448 key.");

    public override bool Verify(ReadOnlySpan<byte> data, ReadOnlySpan<byte> signature) =>
        signature.Length == Ed448.SignatureSize
        && Ed448.Verify(signature.ToArray(), 0, _key, [], data.ToArray(), 0, data.Length);
}
