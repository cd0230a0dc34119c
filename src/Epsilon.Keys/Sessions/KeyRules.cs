using System.Security.Cryptography;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Keys;

/// <summary>What both stores require of the keys they make and are asked for.</summary>
internal static class KeyRules
{
    private const int DefaultRsaBits = 2048;
    private const int IdDigits = 32;

    public static string NewId() => RandomNumberGenerator.GetHexString(IdDigits, lowercase: true);

    /// <summary>An id becomes a file name, so it must be nothing else.</summary>
    public static string CheckId(string id) => id.Length > 0 && id.Length % 2 == 0 && id.All(char.IsAsciiHexDigit)
        ? id
        : throw new KeyStoreException($"\"{id}\" is not a key id, which has pairs of hex digits.");

    public static void CheckAlgorithm(Algorithm algorithm)
    {
        if (!SigningAlgorithms.All.Contains(algorithm) && !SigningAlgorithms.ForOptIn.Contains(algorithm))
        {
            throw new KeyStoreException(
                $"Epsilon does not sign with {algorithm}. Use one of {string.Join(", ", SigningAlgorithms.All)}.");
        }
    }

    /// <summary>The size of a new key's modulus, if it has one. RFC 5702 2 allows these for both its hashes.</summary>
    public static int RsaBits(Algorithm algorithm, int? wanted) => wanted switch
    {
        { } bits when algorithm.IsRsa() => bits is >= 1024 and <= 4096 && bits % 8 == 0
            ? bits
            : throw new KeyStoreException($"An RSA key has 1024 to 4096 bits, in steps of 8, and not {bits}."),
        _ => DefaultRsaBits,
    };

    /// <summary>A first signature has the key proven.</summary>
    public static StoredKey Proven(this IKeySession session, StoredKey key)
    {
        session.Sign(key, "Epsilon key proof"u8);
        return key;
    }

    /// <summary>For a key that was just stored, of which nothing is to stay if it cannot sign.</summary>
    public static StoredKey ProvenOrDiscarded(this IKeySession session, StoredKey key)
    {
        try
        {
            return session.Proven(key);
        }
        catch (KeyStoreException)
        {
            session.Discard(key);
            throw;
        }
    }

    public static string WithArticle(this Algorithm algorithm) => $"{(algorithm.IsDsa() ? "a" : "an")} {algorithm}";
}
