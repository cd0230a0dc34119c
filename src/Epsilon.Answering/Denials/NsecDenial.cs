using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Answering;

/// <summary>The proofs of RFC 4035 3.1.3 from a stored chain, which may have Opt-In spans.</summary>
internal sealed class NsecDenial(StoredLinks links) : IDenial
{
    /// <summary>
    /// An empty non-terminal gets the NSEC that covers it. So does an Opt-In delegation (RFC 4956 4.1.2).
    /// </summary>
    public void ProveNoData(scoped Node node, ref Response response)
    {
        if (node.IsIn(ChainKind.Nsec))
            links.Put(node, RecordType.NSEC, ref response);
        else
            Cover(node.Key, ref response);
    }

    public void ProveNameError(scoped in Lookup lookup, ref Response response)
    {
        Cover(lookup.NextCloser, ref response);
        Cover(lookup.SourceOfSynthesis(stackalloc byte[NameKey.MaxLength]), ref response);
    }

    public void ProveWildcardAnswer(scoped in Lookup lookup, ref Response response) =>
        Cover(lookup.NextCloser, ref response);

    public void ProveWildcardNoData(scoped in Lookup lookup, scoped Node wildcard, ref Response response)
    {
        Cover(lookup.NextCloser, ref response);
        ProveNoData(wildcard, ref response);
    }

    /// <summary>RFC 4035 3.1.3.5.</summary>
    private void Cover(scoped ReadOnlySpan<byte> key, ref Response response)
    {
        response.Zone.TryFindLink(ChainKind.Nsec, key, orAt: false, out var link);
        links.Put(link, RecordType.NSEC, ref response);
    }
}
