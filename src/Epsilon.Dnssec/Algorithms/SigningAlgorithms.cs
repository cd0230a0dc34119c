using System.Security.Cryptography;
using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>The algorithms that Epsilon signs with, and what their RFCs fix for each.</summary>
public static class SigningAlgorithms
{
    public static IReadOnlyList<Algorithm> All { get; } =
    [
        Algorithm.RSASHA256, Algorithm.RSASHA512,
        Algorithm.ECDSAP256SHA256, Algorithm.ECDSAP384SHA384,
        Algorithm.ED25519, Algorithm.ED448,
    ];

    /// <summary>RFC 4956 3: Opt-In zones are signed with private aliases of these, and no other zone is.</summary>
    public static IReadOnlyList<Algorithm> ForOptIn { get; } = [Algorithm.RSASHA1, Algorithm.DSA];

    /// <summary>True for every RSA algorithm, those that Epsilon does not sign with too.</summary>
    public static bool IsRsa(this Algorithm algorithm) => algorithm
        is Algorithm.RSASHA256 or Algorithm.RSASHA512
        or Algorithm.RSASHA1 or Algorithm.NSEC3RSASHA1 or Algorithm.RSAMD5;

    public static bool IsDsa(this Algorithm algorithm) => algorithm is Algorithm.DSA or Algorithm.NSEC3DSA;

    public static bool IsEcdsa(this Algorithm algorithm) =>
        algorithm is Algorithm.ECDSAP256SHA256 or Algorithm.ECDSAP384SHA384;

    /// <summary>The hash that RSA, DSA or ECDSA signs. EdDSA takes the data itself.</summary>
    public static HashAlgorithmName Hash(this Algorithm algorithm) => algorithm switch
    {
        Algorithm.RSASHA1 or Algorithm.NSEC3RSASHA1 or Algorithm.DSA or Algorithm.NSEC3DSA => HashAlgorithmName.SHA1,
        Algorithm.RSASHA256 or Algorithm.ECDSAP256SHA256 => HashAlgorithmName.SHA256,
        Algorithm.ECDSAP384SHA384 => HashAlgorithmName.SHA384,
        Algorithm.RSASHA512 => HashAlgorithmName.SHA512,
        _ => throw new ArgumentOutOfRangeException(nameof(algorithm)),
    };

    /// <summary>The object identifier of an ECDSA or EdDSA curve (RFC 5480 2.1.1.1, RFC 8410 3).</summary>
    public static string CurveOid(this Algorithm algorithm) => algorithm switch
    {
        Algorithm.ECDSAP256SHA256 => "1.2.840.10045.3.1.7",
        Algorithm.ECDSAP384SHA384 => "1.3.132.0.34",
        Algorithm.ED25519 => "1.3.101.112",
        Algorithm.ED448 => "1.3.101.113",
        _ => throw new ArgumentOutOfRangeException(nameof(algorithm)),
    };

    /// <summary>The octets in the public key field of an ECDSA or EdDSA key (RFC 6605 4, RFC 8080 3).</summary>
    public static int PointLength(this Algorithm algorithm) => algorithm switch
    {
        Algorithm.ECDSAP256SHA256 => 64,
        Algorithm.ECDSAP384SHA384 => 96,
        Algorithm.ED25519 => 32,
        Algorithm.ED448 => 57,
        _ => throw new ArgumentOutOfRangeException(nameof(algorithm)),
    };
}
