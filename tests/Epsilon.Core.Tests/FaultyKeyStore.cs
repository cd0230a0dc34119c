using Epsilon.Core.Signers;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;

namespace Epsilon.Core.Tests;

/// <summary>Software keys that count their signatures, and fail as an HSM might.</summary>
internal sealed class FaultyKeyStore(string folder) : IKeyStore
{
    private readonly IKeyStore _inner = KeyStores.Open(null, folder);
    private int _signatures;
    private int _openSessions;

    public string Description => _inner.Description;

    /// <summary>Sees each signature before its caller does, and may change it, block or throw.</summary>
    public Action<byte[]>? Fault { get; set; }

    /// <summary>The public keys that the next new keys are said to have.</summary>
    public Queue<byte[]> Disguises { get; } = [];

    public int Signatures => Volatile.Read(ref _signatures);

    public int OpenSessions => Volatile.Read(ref _openSessions);

    public static void Outage(byte[] _) => throw new KeyStoreException("The token is gone.");

    public static void FlipBit(byte[] signature) => signature[^1] ^= 1;

    public NodeStores AsOnlyStore() =>
        new(new Dictionary<string, IKeyStore> { [ZoneKey.DefaultStore] = this }, rate: null, TimeProvider.System);

    public IKeySession OpenSession()
    {
        Interlocked.Increment(ref _openSessions);
        return new Session(this, _inner.OpenSession());
    }

    public void Dispose() => _inner.Dispose();

    private sealed class Session(FaultyKeyStore store, IKeySession inner) : IKeySession
    {
        public StoredKey Generate(Algorithm algorithm, string label) =>
            ((IKeySession)this).Generate(algorithm, label, rsaBits: null);

        StoredKey IKeySession.Generate(Algorithm algorithm, string label, int? rsaBits)
        {
            var key = inner.Generate(algorithm, label, rsaBits);
            return store.Disguises.TryDequeue(out var disguise) ? key with { PublicKey = disguise } : key;
        }

        public StoredKey Import(ForeignKey key, string label) => inner.Import(key, label);

        public byte[] Sign(StoredKey key, ReadOnlySpan<byte> data)
        {
            var signature = inner.Sign(key, data);
            Interlocked.Increment(ref store._signatures);
            store.Fault?.Invoke(signature);
            return signature;
        }

        public void Discard(StoredKey key) => inner.Discard(key);

        public void Close(StoredKey key) => inner.Close(key);

        public void Dispose()
        {
            inner.Dispose();
            Interlocked.Decrement(ref store._openSessions);
        }
    }
}
