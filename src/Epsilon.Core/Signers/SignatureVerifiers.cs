using Epsilon.Dnssec;
using Epsilon.Keys;

namespace Epsilon.Core.Signers;

/// <summary>Checks signatures under the keys that were used last. It is for one thread at a time.</summary>
internal sealed class SignatureVerifiers : IDisposable
{
    private const int MostKeys = 16;

    private readonly Dictionary<ZoneKey, Verifier> _byKey = [];

    /// <exception cref="KeyStoreException">The signature is not valid.</exception>
    public byte[] Require(ZoneKey key, ReadOnlySpan<byte> data, byte[] signature)
    {
        if (!_byKey.TryGetValue(key, out var verifier))
        {
            if (_byKey.Count >= MostKeys)
                Clear();
            _byKey[key] = verifier = Verifier.Create(key.Cipher, key.BareKey.Span);
        }

        return verifier.Verify(data, signature)
            ? signature
            : throw new KeyStoreException($"The key store made a bad signature with the key {key.Tag}. Check the HSM.");
    }

    public void Dispose() => Clear();

    private void Clear()
    {
        foreach (var verifier in _byKey.Values)
            verifier.Dispose();
        _byKey.Clear();
    }
}
