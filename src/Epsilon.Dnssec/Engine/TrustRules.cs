using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>
/// Whether a move keeps the chain of trust for every mix of sets that a cache may hold. Each algorithm has to have a
/// chain of its own (RFC 4035 2.2, RFC 6781 4.1.4). A link that is broken already holds no move back, or a zone could
/// never be mended.
/// </summary>
internal sealed class TrustRules(KeyBook book, DateTimeOffset now)
{
    private readonly KeySets _sets = book.Sets!;

    /// <summary>Whether data with these signers validates under the keys, by each of their algorithms.</summary>
    public static bool Validates(KeySet keys, KeySet data) => keys.Ciphers.All(cipher => Validates(keys, data, cipher));

    /// <summary>RFC 4035 2.2, for one version of the zone.</summary>
    public static bool IsWhole(KeySet keys, KeySet data) => !keys.Keys.IsEmpty && Validates(keys, data)
        && keys.Ciphers.All(cipher => keys.Signers.Exists(signer => signer.Cipher == cipher));

    /// <summary>Whether every DS RRset that leads to the current keys also leads to these.</summary>
    public bool KeepsDs(KeySet keys)
    {
        var current = _sets.Bundle?.Expiry <= now ? [] : _sets.Dnskey.Current.Signers;
        bool Keeps(Predicate<ZoneKey> isNamed) => current.FindAll(isNamed)
            .TrueForAll(old => keys.Signers.Exists(signer => signer.Cipher == old.Cipher && isNamed(signer)));

        return current.TrueForAll(keys.Signers.Contains)
            || (_sets.Ds.All.All(ds => Keeps(ds.Has)) && book.Parent.Trusted(now).All(ds =>
                Keeps(key => ds.Names(key.Data)) && Keeps(key => ds.NamesForEveryValidator(key.Data))));
    }

    /// <summary>Whether the cached data validates under these keys, and these signers under the cached keys.</summary>
    public bool KeepsSignatures(KeySet keys, KeySet data)
    {
        var current = _sets.Dnskey.Current;
        var able = new KeySet(_sets.Data.Current.Keys.RemoveAll(book.HasFault));
        bool WasBroken(KeySet cached, Algorithm cipher) =>
            current.Ciphers.Contains(cipher) && !Validates(current, cached, cipher);

        return _sets.Data.All.All(cached =>
                keys.Ciphers.All(cipher => Validates(keys, cached, cipher) || WasBroken(cached, cipher)))
            && _sets.Dnskey.All.All(cached =>
                cached.Ciphers.All(cipher => Validates(cached, data, cipher) || !Validates(cached, able, cipher)));
    }

    /// <summary>Whether everything in caches validates under this DS RRset. Without a DS, all does.</summary>
    public bool AllowsDs(KeySet ds) => ds.Keys.IsEmpty || _sets.Dnskey.All.All(keys =>
        ds.Ciphers.All(cipher => keys.Signers.Exists(signer => signer.Cipher == cipher && ds.Has(signer)))
        && _sets.Data.All.All(data => Validates(keys, data)));

    private static bool Validates(KeySet keys, KeySet data, Algorithm cipher) =>
        data.Keys.Exists(signer => signer.Cipher == cipher && keys.Has(signer));
}
