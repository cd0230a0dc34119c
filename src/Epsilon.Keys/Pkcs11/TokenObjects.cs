using Epsilon.Dns;
using Epsilon.Dnssec;
using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys;

/// <summary>Makes, finds and destroys a token's keys, through one session.</summary>
internal sealed class TokenObjects(TokenStore store, TokenLogin login, ISession session)
{
    public TokenLogin Login => login;

    public ISession Session => session;

    public RefusalStreak Refusals { get; } = new(store.Time);

    /// <summary>False once the module has restarted, when our handles may be someone else's.</summary>
    public bool IsCurrent => login.Epoch == store.Module.Epoch;

    public StoredKey Generate(Algorithm algorithm, string label, int rsaBits)
    {
        var id = KeyRules.NewId();
        var templates = store.Templates.ToGenerate(algorithm, id, label, rsaBits);
        using Template publicTemplate = templates.Public, privateTemplate = templates.Private;
        IObjectHandle publicKey, privateKey;
        lock (login.Objects)
        {
            session.GenerateKeyPair(
                Mechanisms.ToGenerate(algorithm), publicTemplate, privateTemplate, out publicKey, out privateKey);
        }

        try
        {
            var key = new StoredKey(IdOfNew(privateKey, id), algorithm, ReadPublicKey(algorithm, publicKey));
            login.Handles[key.Id] = privateKey;
            return key;
        }
        catch (FormatException e)
        {
            TryDestroy(privateKey);
            TryDestroy(publicKey);
            throw new KeyStoreException($"Cannot use the {algorithm} key that {store.Description} made: {e.Message}");
        }
    }

    public IPrivateKey Open(StoredKey key)
    {
        var handle = login.Handles.GetOrAdd(key.Id, FindPrivateKey);
        // Signing with a key of another type can fail in just the way that a lost token does.
        using var type = session.GetAttributeValue(handle, [CKA.CKA_KEY_TYPE])[0];
        if (!type.CannotBeRead && type.GetValueAsUlong() != (ulong)Mechanisms.KeyType(key.Algorithm))
            throw ProvenKey.Mismatch(key, store.Description);
        return login.IsSoftHsm
            ? new SoftHsmKey(this, handle, key.Algorithm)
            : TokenKey.Of(session, handle, key.Algorithm);
    }

    public IObjectHandle? TryCopyToSession(IObjectHandle key)
    {
        using var template = Template.SessionCopy();
        try
        {
            lock (login.Objects)
                return session.CopyObject(key, template);
        }
        catch (Pkcs11Exception)
        {
            // The original serves, and will tell if the token was lost.
            return null;
        }
    }

    /// <summary>For an object that nothing refers to, so that a failure is not worth reporting.</summary>
    public void TryDestroy(IObjectHandle unused)
    {
        if (!IsCurrent)
            return;
        try
        {
            lock (login.Objects)
                session.DestroyObject(unused);
        }
        catch (Pkcs11Exception)
        {
            // A copy ends with the session in any case, and a public key may have gone with its private one.
        }
    }

    /// <summary>Destroys both halves of a key, and returns how many objects that was.</summary>
    public int Destroy(string id)
    {
        login.Handles.TryRemove(id, out _);
        // Cloud KMS lets only the private half be destroyed, and the public one goes with it.
        using Template privateKey = Template.PrivateKeySearch(id), rest = Template.Search(id);
        return DestroyAll(privateKey) + DestroyAll(rest);
    }

    private int DestroyAll(Template template)
    {
        lock (login.Objects)
        {
            var found = Find(template);
            found.ForEach(session.DestroyObject);
            return found.Count;
        }
    }

    /// <summary>Some tokens choose the id, or shorten it. It must find this key alone after a restart.</summary>
    private string IdOfNew(IObjectHandle privateKey, string asked)
    {
        var id = ReadId(privateKey);
        using var template = Template.PrivateKeySearch(id);
        return id == asked || (id.Length > 0 && Find(template) is [_])
            ? id
            : throw new FormatException("the token gave it no CKA_ID of its own.");
    }

    private IObjectHandle FindPrivateKey(string id)
    {
        using var template = Template.PrivateKeySearch(id);
        return Find(template) switch
        {
            [var only] => only,
            [] => throw new KeyStoreException(
                $"Key {id} is not in {store.Description}. Use the key store that the zone was signed with.")
            {
                IsKeyUnseen = true,
            },
            _ => throw new KeyStoreException(
                $"Several private keys in {store.Description} have the id {id}. Remove all but the zone's own."),
        };
    }

    public List<IObjectHandle> Find(Template template)
    {
        lock (login.Objects)
        {
            var found = session.FindAllObjects(template);
            if (found is [])
                login.CheckAlive(session);
            return found;
        }
    }

    public byte[] ReadPublicKey(Algorithm algorithm, IObjectHandle key) => algorithm switch
    {
        _ when algorithm.IsRsa() => RsaPublicKey.Encode(Read(key, CKA.CKA_PUBLIC_EXPONENT), Read(key, CKA.CKA_MODULUS)),
        _ when algorithm.IsDsa() => DsaPublicKey.Encode(
            Read(key, CKA.CKA_SUBPRIME), Read(key, CKA.CKA_PRIME), Read(key, CKA.CKA_BASE), Read(key, CKA.CKA_VALUE)),
        _ => TokenEncodings.PublicKey(algorithm, Read(key, CKA.CKA_EC_POINT)),
    };

    public string ReadId(IObjectHandle key) => Convert.ToHexStringLower(Read(key, CKA.CKA_ID));

    public byte[] Read(IObjectHandle key, CKA type)
    {
        using var attribute = session.GetAttributeValue(key, [type])[0];
        return (attribute.CannotBeRead ? null : attribute.GetValueAsByteArray())
            ?? throw new FormatException($"its {type} cannot be read.");
    }
}
