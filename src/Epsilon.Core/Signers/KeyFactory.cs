using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;

namespace Epsilon.Core.Signers;

internal static class KeyFactory
{
    /// <summary>Makes a KSK and a ZSK. Their tags differ, so that no validator has to try both.</summary>
    public static ZoneKeys Create(IKeySession session, Name origin, Algorithm algorithm)
    {
        var ksk = Generate(session, KeyRole.KeySigning, algorithm, $"{origin} KSK");
        while (true)
        {
            var zsk = Generate(session, KeyRole.ZoneSigning, algorithm, $"{origin} ZSK");
            if (zsk.Tag != ksk.Tag)
                return new ZoneKeys(origin, ksk, zsk);
            session.Discard(zsk.ToStored());
        }
    }

    public static StoredKey ToStored(this ZoneKey key) => new(key.Id, key.Cipher, key.BareKey);

    private static ZoneKey Generate(IKeySession session, KeyRole role, Algorithm algorithm, string label)
    {
        var key = session.Generate(algorithm, label);
        return ZoneKey.Publish(key.Id, role, algorithm, key.PublicKey);
    }
}
