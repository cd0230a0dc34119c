using Epsilon.Dns;

namespace Epsilon.Keys;

/// <summary>Keys in files, one each, that only their owner can read.</summary>
internal sealed class SoftwareStore(KeyFolder folder) : IKeyStore
{
    public string Description { get; } = $"the key folder {folder.Root}";

    public IKeySession OpenSession() => new Session(folder, Description);

    public void Dispose()
    {
        // Only sessions hold anything open.
    }

    private sealed class Session(KeyFolder folder, string store) : IKeySession
    {
        private readonly KeyRing _keys = new(key => Load(folder, key), store);

        public StoredKey Generate(Algorithm algorithm, string label)
        {
            KeyRules.CheckAlgorithm(algorithm);
            var (pkcs8, publicKey) = SoftwareKeys.Generate(algorithm);
            var id = KeyRules.NewId();
            folder.Write(id, KeyFile.Format(algorithm, label, pkcs8));
            return new StoredKey(id, algorithm, publicKey);
        }

        public byte[] Sign(StoredKey key, ReadOnlySpan<byte> data) => _keys.Sign(key, data);

        public void Discard(StoredKey key)
        {
            _keys.Close(key.Id);
            folder.Delete(key.Id);
        }

        public void Dispose() => _keys.CloseAll();

        private static IPrivateKey Load(KeyFolder folder, StoredKey key)
        {
            try
            {
                return SoftwareKeys.Import(key.Algorithm, KeyFile.Parse(folder.Read(key.Id)));
            }
            catch (FormatException e)
            {
                throw new KeyStoreException($"{folder.PathOf(key.Id)}: {e.Message}");
            }
        }
    }
}
