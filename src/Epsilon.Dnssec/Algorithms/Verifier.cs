using System.Security.Cryptography;
using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>Checks signatures under one public key, for one thread at a time.</summary>
public abstract class Verifier : IDisposable
{
    private protected Verifier()
    {
    }

    /// <param name="publicKey">The public key field of a DNSKEY.</param>
    /// <exception cref="FormatException">The key is malformed.</exception>
    /// <exception cref="NotSupportedException">
    /// The algorithm is not in <see cref="SigningAlgorithms.All"/>, nor RSASHA1 or DSA under either of their numbers.
    /// </exception>
    public static Verifier Create(Algorithm algorithm, ReadOnlySpan<byte> publicKey)
    {
        try
        {
            return algorithm switch
            {
                Algorithm.RSASHA256 or Algorithm.RSASHA512 or Algorithm.RSASHA1 or Algorithm.NSEC3RSASHA1 =>
                    new RsaVerifier(algorithm, publicKey),
                Algorithm.DSA or Algorithm.NSEC3DSA => new DsaVerifier(publicKey),
                Algorithm.ECDSAP256SHA256 or Algorithm.ECDSAP384SHA384 =>
                    new EcdsaVerifier(algorithm, Point(algorithm, publicKey)),
                Algorithm.ED25519 => new Ed25519Verifier(Point(algorithm, publicKey)),
                Algorithm.ED448 => new Ed448Verifier(Point(algorithm, publicKey)),
                _ => throw new NotSupportedException(
                    $"Algorithm {algorithm} is not supported. Use one of {string.Join(", ", SigningAlgorithms.All)}."),
            };
        }
        catch (CryptographicException e)
        {
            throw new FormatException($"The public key is not a valid {algorithm} key.", e);
        }
    }

    /// <summary>Checks the signature field of an RRSIG. A malformed one is false, never an exception.</summary>
    public abstract bool Verify(ReadOnlySpan<byte> data, ReadOnlySpan<byte> signature);

    public virtual void Dispose() => GC.SuppressFinalize(this);

    private static ReadOnlySpan<byte> Point(Algorithm algorithm, ReadOnlySpan<byte> key) =>
        key.Length == algorithm.PointLength()
            ? key
            : throw new FormatException(
                $"An {algorithm} public key has {algorithm.PointLength()} octets, but this one has {key.Length}.");
}
