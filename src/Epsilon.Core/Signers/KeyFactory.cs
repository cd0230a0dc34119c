using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;

namespace Epsilon.Core.Signers;

internal static class KeyFactory
{
    /// <summary>Makes a KSK and a ZSK in one store.</summary>
    public static ZoneKeys Create(IKeySession session, CreateKeys order)
    {
        var ksk = Create(session, order.ForKsk());
        return new ZoneKeys(order.Origin, ksk, Create(session, order.ForZsk(ksk)));
    }

    public static ZoneKey Create(IKeySession session, CreateKey order)
    {
        while (true)
        {
            var made = session.Generate(order.Algorithm, $"{order.Origin} {order.Role.ToText()}", order.Bits);
            var key = ZoneKey.Publish(made.Id, order.Role, order.Algorithm, made.PublicKey);
            if (!order.TakenTags.Contains(key.Tag))
                return key.In(order.Store);
            session.Discard(made);
        }
    }

    public static ZoneKey Import(IKeySession session, ImportKey order)
    {
        var foreign = ForeignKey.Parse(order.Source, order.Algorithm, order.PublicKey);
        var key = session.Import(foreign, $"{order.Origin} {order.Flags.ToText()}");
        return ZoneKey.Publish(key.Id, order.Flags, key.Algorithm, key.PublicKey).In(order.Store);
    }

    /// <summary>An imported key's id may be as short as 01, and so in another token be that of another key.</summary>
    public static void Destroy(IKeySession session, ZoneKey key)
    {
        try
        {
            session.Proven(key.ToStored());
        }
        catch (KeyStoreException error) when (error.IsMismatch)
        {
            throw new KeyStoreException(
                $"The key store {key.Store} has another key under the id {key.Id}, which was left as it is. "
                + "Check that the store's name stands for the same token as before.");
        }
        catch (KeyStoreException)
        {
            // A key that is gone, damaged or barred from signing can still be discarded.
        }

        session.Discard(key.ToStored());
    }

    public static StoredKey ToStored(this ZoneKey key) => new(key.Id, key.Cipher, key.BareKey);
}
