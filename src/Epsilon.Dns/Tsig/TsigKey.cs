using System.Security.Cryptography;

namespace Epsilon.Dns;

/// <summary>A secret that two hosts share (RFC 8945). It prints as its name.</summary>
public sealed class TsigKey
{
    private static readonly (string Name, HashAlgorithmName Hash)[] Algorithms =
    [
        ("hmac-sha256", HashAlgorithmName.SHA256), ("hmac-sha384", HashAlgorithmName.SHA384),
        ("hmac-sha512", HashAlgorithmName.SHA512), ("hmac-sha1", HashAlgorithmName.SHA1),
    ];

    private readonly HashAlgorithmName _hash;
    private readonly byte[] _secret;

    /// <exception cref="FormatException">The algorithm is not one of ours, or the secret is empty.</exception>
    public TsigKey(Name name, string algorithm, byte[] secret)
    {
        var known = Array.Find(Algorithms, one => one.Name.Equals(algorithm, StringComparison.OrdinalIgnoreCase));
        if (known.Name is null || secret.Length == 0)
        {
            throw new FormatException($"The key {name} needs a secret, and one of the algorithms "
                + $"{string.Join(", ", AlgorithmNames)}.");
        }

        (Name, Algorithm, _hash, _secret) = (name.ToLower(), Name.Parse(known.Name), known.Hash, secret);
    }

    public Name Name { get; }

    internal static IEnumerable<string> AlgorithmNames => Algorithms.Select(one => one.Name);

    internal Name Algorithm { get; }

    /// <summary>As files have it, such as <c>hmac-sha256</c>.</summary>
    internal string AlgorithmText => $"{Algorithm}".TrimEnd('.');

    internal ReadOnlySpan<byte> Secret => _secret;

    public override string ToString() => $"{Name}";

    internal bool IsSameAs(TsigKey other) =>
        (Name, Algorithm) == (other.Name, other.Algorithm)
            && CryptographicOperations.FixedTimeEquals(_secret, other._secret);

    internal IncrementalHash BeginMac() => IncrementalHash.CreateHMAC(_hash, _secret);
}
