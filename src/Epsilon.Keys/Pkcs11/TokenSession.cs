using Epsilon.Dns;

namespace Epsilon.Keys;

/// <summary>One PKCS#11 session, which is opened anew after each login.</summary>
internal sealed class TokenSession : IKeySession
{
    private readonly TokenStore _store;
    private readonly KeyRing _keys;
    private TokenObjects? _objects;

    private TokenSession(TokenStore store)
    {
        _store = store;
        _keys = new KeyRing(key => _objects!.Open(key), store.Description);
    }

    public static TokenSession Open(TokenStore store)
    {
        var session = new TokenSession(store);
        store.Run("open a session", session.Attach);
        return session;
    }

    public StoredKey Generate(Algorithm algorithm, string label) => Generate(algorithm, label, rsaBits: null);

    public StoredKey Generate(Algorithm algorithm, string label, int? rsaBits)
    {
        KeyRules.CheckAlgorithm(algorithm);
        var bits = KeyRules.RsaBits(algorithm, rsaBits);
        return _store.Run(
            $"make {algorithm.WithArticle()} key", login => Attach(login).Generate(algorithm, label, bits));
    }

    public StoredKey Import(ForeignKey key, string label)
    {
        if (key.Algorithm is { } algorithm)
            KeyRules.CheckAlgorithm(algorithm);
        var stored = _store.Run("import a key", login =>
        {
            var import = new TokenImport(_store, Attach(login));
            return key is KeyMaterial material ? import.Create(material, label) : import.Adopt((TokenReference)key);
        });
        return key is KeyMaterial ? this.ProvenOrDiscarded(stored) : this.Proven(stored);
    }

    public byte[] Sign(StoredKey key, ReadOnlySpan<byte> data)
    {
        var copy = data.ToArray();
        return _store.Run("sign", login =>
        {
            Attach(login);
            return _keys.Sign(key, copy);
        });
    }

    public void Discard(StoredKey key) => _store.Run("destroy a key", login =>
    {
        var objects = Attach(login);
        _keys.Close(key.Id);
        return objects.Destroy(KeyRules.CheckId(key.Id));
    });

    public void Dispose()
    {
        using var hold = _store.Module.Share();
        Detach();
    }

    private TokenObjects Attach(TokenLogin login)
    {
        if (_objects?.Login == login)
            return _objects;

        Detach();
        return _objects = new TokenObjects(_store, login, login.OpenSession());
    }

    // What comes back under the same name may be another token, so every key must be proven again.
    private void Detach()
    {
        _keys.CloseAll();
        if (_objects is { IsCurrent: true })
            TokenLogin.Close(_objects.Session);
        _objects = null;
    }
}
