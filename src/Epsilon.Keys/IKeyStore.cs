using Epsilon.Dns;

namespace Epsilon.Keys;

/// <summary>Where private keys live. It may be shared between threads; its sessions may not.</summary>
public interface IKeyStore : IDisposable
{
    /// <summary>Names the store in messages. It holds no secret.</summary>
    string Description { get; }

    /// <exception cref="KeyStoreException">The store cannot be reached.</exception>
    IKeySession OpenSession();
}

/// <summary>One thread's access to a store. Calls may block, and fail with a <see cref="KeyStoreException"/>.</summary>
public interface IKeySession : IDisposable
{
    /// <summary>Makes a key pair, durable when this returns. The label is for people who list the store.</summary>
    StoredKey Generate(Algorithm algorithm, string label);

    /// <summary>Makes a key pair. An RSA key has 1024 to 4096 bits, or 2048 for null; others ignore the size.</summary>
    internal StoredKey Generate(Algorithm algorithm, string label, int? rsaBits) => Generate(algorithm, label);

    /// <summary>
    /// Signs <paramref name="data"/>, and returns the signature field of an RRSIG. Before a session first uses a key,
    /// it proves that the private key matches <see cref="StoredKey.PublicKey"/>.
    /// </summary>
    byte[] Sign(StoredKey key, ReadOnlySpan<byte> data);

    /// <summary>Takes a key into the store, or finds it there, and proves that it signs.</summary>
    StoredKey Import(ForeignKey key, string label);

    /// <summary>Destroys a key that no zone uses. It succeeds if the key is gone already.</summary>
    void Discard(StoredKey key);

    /// <summary>Lets go of this session's copy of a key, which would outlast the key's destruction.</summary>
    internal void Close(StoredKey key)
    {
        // A store from outside this assembly looks after its own copies.
    }
}

/// <summary>The public side of a key in a store.</summary>
/// <param name="Id">Finds the private key: hex digits, and never a key tag.</param>
/// <param name="PublicKey">The public key field of a DNSKEY.</param>
public sealed record StoredKey(string Id, Algorithm Algorithm, ReadOnlyMemory<byte> PublicKey);

/// <summary>A key store's failure, in words for its operator. The message holds no PIN and no key.</summary>
public sealed class KeyStoreException(string message, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>Whether the store cannot be reached or logged in to, as against refusing a key or a request.</summary>
    internal bool IsOutage { get; init; }

    /// <summary>Whether the module works, and offers no token that matches the URI.</summary>
    internal bool IsTokenMissing { get; init; }

    /// <summary>Whether a token was searched for a private key, and showed none.</summary>
    internal bool IsKeyUnseen { get; init; }

    /// <summary>Whether the store has another key under that id.</summary>
    internal bool IsMismatch { get; init; }

    internal static KeyStoreException Outage(string message, Exception? cause = null) =>
        new(message, cause) { IsOutage = true };
}
