using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Answering;

/// <summary>The proofs of RFC 5155 7.2.</summary>
internal sealed class Nsec3Denial(StoredLinks links, RecentHashes hashes) : IDenial
{
    /// <summary>
    /// 7.2.3, 7.2.4 and 7.2.7: the name's own record, or under opt-out its closest provable encloser.
    /// </summary>
    public void ProveNoData(scoped Node node, ref Response response)
    {
        if (TryMatch(node.Key, response.Served, out var link))
            links.Put(link, RecordType.NSEC3, ref response);
        else
            ProveEncloser(node.Key, link, ref response);
    }

    /// <summary>7.2.2.</summary>
    public void ProveNameError(scoped in Lookup lookup, ref Response response)
    {
        var encloser = lookup.Key[..ProveEncloser(lookup.NextCloser, Cover(lookup, ref response), ref response)];
        Span<byte> wildcard = stackalloc byte[encloser.Length + NameKey.WildcardLabel.Length];
        encloser.CopyTo(wildcard);
        NameKey.WildcardLabel.CopyTo(wildcard[encloser.Length..]);
        TryMatch(wildcard, response.Served, out var link);
        links.Put(link, RecordType.NSEC3, ref response);
    }

    /// <summary>7.2.6.</summary>
    public void ProveWildcardAnswer(scoped in Lookup lookup, ref Response response) =>
        links.Put(Cover(lookup, ref response), RecordType.NSEC3, ref response);

    /// <summary>7.2.5.</summary>
    public void ProveWildcardNoData(scoped in Lookup lookup, scoped Node wildcard, ref Response response)
    {
        ProveEncloser(lookup.NextCloser, Cover(lookup, ref response), ref response);
        ProveNoData(wildcard, ref response);
    }

    /// <summary>
    /// The record that covers the next closer name. 7.2.9: if one matches it instead, nothing can be proved.
    /// </summary>
    private Node Cover(scoped in Lookup lookup, scoped ref Response response)
    {
        if (TryMatch(lookup.NextCloser, response.Served, out var link))
            response.HasCollision = true;
        return link;
    }

    /// <summary>If there is no match, <paramref name="link"/> is the record that covers the name.</summary>
    private bool TryMatch(scoped ReadOnlySpan<byte> key, ServedZone zone, out Node link)
    {
        if (key.IsEmpty)
            return zone.Data.TryFind(zone.HashedApex, out link);
        var hashed = hashes.HashedKey(zone, key);
        return zone.Nsec3!.TryFindLink(zone.Data, hashed, orAt: true, out link) && link.Key.SequenceEqual(hashed);
    }

    /// <summary>7.2.1, for a name that is not in the chain. Returns the length of the encloser's key.</summary>
    private int ProveEncloser(scoped ReadOnlySpan<byte> key, scoped Node covering, ref Response response)
    {
        Node link;
        while (!TryMatch(key = NameKey.Parent(key), response.Served, out link))
            covering = link;
        links.Put(link, RecordType.NSEC3, ref response);
        links.Put(covering, RecordType.NSEC3, ref response);
        return key.Length;
    }
}
