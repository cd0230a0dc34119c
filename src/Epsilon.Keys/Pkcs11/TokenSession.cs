using Epsilon.Dns;
using Net.Pkcs11Interop.Common;

namespace Epsilon.Keys;

/// <summary>One PKCS#11 session, which is opened anew after each login.</summary>
internal sealed class TokenSession : IKeySession
{
    /// <summary>A session that gets only refusals for this long is replaced.</summary>
    public static readonly TimeSpan SessionTimeout = TimeSpan.FromSeconds(1);

    /// <summary>A token that gives all its sessions only refusals for this long counts as lost.</summary>
    public static readonly TimeSpan TokenTimeout = TimeSpan.FromSeconds(5);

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
        return Run($"make {algorithm.WithArticle()} key", objects => objects.Generate(algorithm, label, bits));
    }

    public StoredKey Import(ForeignKey key, string label)
    {
        if (key.Algorithm is { } algorithm)
            KeyRules.CheckAlgorithm(algorithm);
        var stored = Run("import a key", objects =>
        {
            var import = new TokenImport(_store, objects);
            return key is KeyMaterial material ? import.Create(material, label) : import.Adopt((TokenReference)key);
        });
        return key is KeyMaterial ? this.ProvenOrDiscarded(stored) : this.Proven(stored);
    }

    public byte[] Sign(StoredKey key, ReadOnlySpan<byte> data)
    {
        var copy = data.ToArray();
        return Run("sign", objects =>
        {
            var signature = _keys.Sign(key, copy);
            objects.Refusals.End();
            objects.Login.Refusals.End();
            return signature;
        });
    }

    public void Discard(StoredKey key) => Run("destroy a key", objects =>
    {
        _keys.Close(key.Id);
        return objects.Destroy(KeyRules.CheckId(key.Id));
    });

    public void Close(StoredKey key)
    {
        using var hold = _store.Module.Share();
        _keys.Close(key.Id);
    }

    public void Dispose()
    {
        using var hold = _store.Module.Share();
        Detach();
    }

    private T Run<T>(string action, Func<TokenObjects, T> work) => _store.Run(action, login =>
    {
        var objects = Attach(login);
        try
        {
            return work(objects);
        }
        catch (Pkcs11Exception e) when (e.MayRefuseRequest())
        {
            // A module may answer the check from memory, so a loss can also show as refusals that do not end.
            if (!login.IsAlive(objects.Session) || login.Refusals.Extend() >= TokenTimeout)
                throw;
            if (objects.Refusals.Extend() >= SessionTimeout)
                Detach();
            throw _store.Failure(action, e, isOutage: false);
        }
    });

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
