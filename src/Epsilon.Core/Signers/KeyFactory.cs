using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;

namespace Epsilon.Core.Signers;

internal static class KeyFactory
{
    /// <summary>Makes a KSK and a ZSK. Their tags differ, so that no validator has to try both.</summary>
    public static ZoneKeys Create(IKeySession session, CreateKeys order)
    {
        var first = new CreateKey(order.Origin, KeyRole.KeySigning, order.Algorithm, []) { Bits = order.KskBits };
        var ksk = Create(session, first);
        var zsk =
            Create(session, first with { Role = KeyRole.ZoneSigning, TakenTags = [ksk.Tag], Bits = order.ZskBits });
        return new ZoneKeys(order.Origin, ksk, zsk);
    }

    public static ZoneKey Create(IKeySession session, CreateKey order)
    {
        while (true)
        {
            var made = session.Generate(order.Algorithm, $"{order.Origin} {order.Role.ToText()}", order.Bits);
            var key = ZoneKey.Publish(made.Id, order.Role, order.Algorithm, made.PublicKey);
            if (!order.TakenTags.Contains(key.Tag))
                return key;
            session.Discard(made);
        }
    }

    public static ZoneKey Import(IKeySession session, ImportKey order)
    {
        var foreign = ForeignKey.Parse(order.Source, order.Algorithm, order.PublicKey);
        var key = session.Import(foreign, $"{order.Origin} {order.Flags.ToText()}");
        return ZoneKey.Publish(key.Id, order.Flags, key.Algorithm, key.PublicKey);
    }

    public static StoredKey ToStored(this ZoneKey key) => new(key.Id, key.Cipher, key.BareKey);
}
