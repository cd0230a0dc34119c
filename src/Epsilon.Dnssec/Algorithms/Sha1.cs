using Org.BouncyCastle.Crypto.Digests;

namespace Epsilon.Dnssec;

/// <summary>SHA-1 for inputs of a block or so, where the calls into the platform's cost more than the hash.</summary>
internal static class Sha1
{
    [ThreadStatic]
    private static Sha1Digest? _managed;

    /// <param name="hash">It may be <paramref name="first"/>.</param>
    public static void Hash(ReadOnlySpan<byte> first, ReadOnlySpan<byte> second, Span<byte> hash)
    {
        if (!LibCrypto.IsPresent)
        {
            HashManaged(first, second, hash);
            return;
        }

        Span<byte> state = stackalloc byte[LibCrypto.Sha1StateLength];
        LibCrypto.BeginSha1(state);
        LibCrypto.AddToSha1(state, first, first.Length);
        if (!second.IsEmpty)
            LibCrypto.AddToSha1(state, second, second.Length);
        LibCrypto.EndSha1(hash[..Nsec3Parameters.HashLength], state);
    }

    public static void HashManaged(ReadOnlySpan<byte> first, ReadOnlySpan<byte> second, Span<byte> hash)
    {
        var digest = _managed ??= new Sha1Digest();
        digest.BlockUpdate(first);
        digest.BlockUpdate(second);
        digest.DoFinal(hash);
    }
}
