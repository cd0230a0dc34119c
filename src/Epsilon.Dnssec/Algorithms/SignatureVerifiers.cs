namespace Epsilon.Dnssec;

/// <summary>Checks signatures under the keys that were used last. It is for one thread at a time.</summary>
internal sealed class SignatureVerifiers : IDisposable
{
    private const int MostKeys = 16;

    private readonly Dictionary<ZoneKey, Verifier> _byKey = [];

    /// <param name="signature">As the key store gives it.</param>
    public bool Verify(ZoneKey key, ReadOnlySpan<byte> data, ReadOnlySpan<byte> signature)
    {
        if (!_byKey.TryGetValue(key, out var verifier))
        {
            if (_byKey.Count >= MostKeys)
                Clear();
            _byKey[key] = verifier = Verifier.Create(key.Cipher, key.BareKey.Span);
        }

        return verifier.Verify(data, signature);
    }

    public void Dispose() => Clear();

    private void Clear()
    {
        foreach (var verifier in _byKey.Values)
            verifier.Dispose();
        _byKey.Clear();
    }
}
