using System.Security.Cryptography;
using Epsilon.Dnssec;

namespace Epsilon.Keys;

/// <summary>A private key that was shown to match its DNSKEY, and whose signatures are sampled from then on.</summary>
internal sealed class ProvenKey : IDisposable
{
    public const int SampleInterval = 128;

    private readonly IPrivateKey _private;
    private readonly string _store;

    // Made at the first sample: it is as large as the private key, and most keys sign seldom.
    private Verifier? _verifier;
    private int _interval;
    private int _unverified;

    private ProvenKey(StoredKey key, IPrivateKey privateKey, string store)
    {
        (Key, _private, _store) = (key, privateKey, store);
        // One faulty RSA signature reveals a factor of the modulus, and verifying one is cheap.
        _interval = key.Algorithm.IsRsa() ? 1 : SampleInterval;
    }

    public StoredKey Key { get; }

    public static ProvenKey Open(StoredKey key, Func<StoredKey, IPrivateKey> open, string store)
    {
        using var verifier = VerifierOf(key);
        var privateKey = open(key);
        try
        {
            // No RRSIG covers type 0, so this signature is of no use to anyone.
            byte[] challenge = [0, 0, .. RandomNumberGenerator.GetBytes(30)];
            return TrySign(privateKey, challenge) is { } proof && verifier.Verify(challenge, proof)
                ? new ProvenKey(key, privateKey, store)
                : throw Mismatch(key, store);
        }
        catch
        {
            privateKey.Dispose();
            throw;
        }
    }

    public static KeyStoreException Mismatch(StoredKey key, string store) => new(
        $"Key {key.Id} in {store} does not match the zone's {key.Algorithm} DNSKEY, so it will not sign. "
        + "Use the key store that the zone was signed with.")
    {
        IsMismatch = true,
    };

    public byte[] Sign(ReadOnlySpan<byte> data)
    {
        var isSampled = ++_unverified >= _interval;
        if (TrySign(_private, data) is not { } signature || (isSampled && !Verify(data, signature)))
        {
            // A key that has failed once is sampled no longer: each of its signatures is verified.
            _interval = 1;
            throw new KeyStoreException(
                $"Key {Key.Id} in {_store} made a faulty signature, which was withheld. Check the hardware.");
        }
        if (isSampled)
            _unverified = 0;
        return signature;
    }

    public void Dispose()
    {
        _private.Dispose();
        _verifier?.Dispose();
    }

    private bool Verify(ReadOnlySpan<byte> data, byte[] signature) =>
        (_verifier ??= VerifierOf(Key)).Verify(data, signature);

    private static byte[]? TrySign(IPrivateKey key, ReadOnlySpan<byte> data)
    {
        try
        {
            return key.Sign(data);
        }
        catch (Exception e) when (e is FormatException or CryptographicException)
        {
            return null;
        }
    }

    private static Verifier VerifierOf(StoredKey key)
    {
        try
        {
            return Verifier.Create(key.Algorithm, key.PublicKey.Span);
        }
        catch (Exception e) when (e is FormatException or NotSupportedException)
        {
            throw new KeyStoreException($"The DNSKEY of key {key.Id} cannot be used. {e.Message}", e);
        }
    }
}
