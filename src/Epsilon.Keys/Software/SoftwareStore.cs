using Epsilon.Dns;

namespace Epsilon.Keys;

/// <summary>Keys in files, one each, that only their owner can read.</summary>
internal sealed class SoftwareStore(KeyFolder folder, IKeyVault? vault = null) : IKeyStore
{
    private readonly Lock _fetching = new();

    public string Description { get; } = $"the key folder {folder.Root}";

    public IKeySession OpenSession() => new Session(this);

    public void Dispose()
    {
        // Only sessions hold anything open.
    }

    private void Keep(string id, string text)
    {
        vault?.Put(id, text);
        folder.Write(id, text);
    }

    private void Remove(string id)
    {
        lock (_fetching)
        {
            vault?.Remove(KeyRules.CheckId(id));
            folder.Delete(id);
        }
    }

    private IPrivateKey Load(StoredKey key)
    {
        lock (_fetching)
        {
            if (vault is not null && !File.Exists(folder.PathOf(key.Id)) && vault.Find(key.Id) is { } text)
                folder.Write(key.Id, text);
        }

        try
        {
            return SoftwareKeys.Import(key.Algorithm, KeyFile.Parse(folder.Read(key.Id)));
        }
        catch (FormatException e)
        {
            throw new KeyStoreException($"{folder.PathOf(key.Id)}: {e.Message}");
        }
    }

    private sealed class Session(SoftwareStore store) : IKeySession
    {
        private readonly KeyRing _keys = new(store.Load, store.Description) { MostNew = 128 };

        public StoredKey Generate(Algorithm algorithm, string label) => Generate(algorithm, label, rsaBits: null);

        public StoredKey Generate(Algorithm algorithm, string label, int? rsaBits)
        {
            KeyRules.CheckAlgorithm(algorithm);
            var (pkcs8, publicKey) = SoftwareKeys.Generate(algorithm, rsaBits);
            var id = KeyRules.NewId();
            store.Keep(id, KeyFile.Format(algorithm, label, pkcs8));
            return new StoredKey(id, algorithm, publicKey);
        }

        public StoredKey Import(ForeignKey key, string label)
        {
            if (key is not KeyMaterial { Algorithm: { } algorithm } material)
            {
                throw new KeyStoreException("That key is in a token. Start the server with that token as --key-store. "
                    + "If that store has a name, set the zone's ksk-store or zsk-store to it.");
            }

            KeyRules.CheckAlgorithm(algorithm);
            var id = KeyRules.NewId();
            store.Keep(id, KeyFile.Format(algorithm, label, material.Pkcs8));
            return this.ProvenOrDiscarded(new StoredKey(id, algorithm, material.PublicKey));
        }

        public byte[] Sign(StoredKey key, ReadOnlySpan<byte> data) => _keys.Sign(key, data);

        public void Discard(StoredKey key)
        {
            _keys.Close(key.Id);
            store.Remove(key.Id);
        }

        public void Close(StoredKey key) => _keys.Close(key.Id);

        public void Dispose() => _keys.CloseAll();
    }
}
