using Epsilon.Zones;

namespace Epsilon.Answering;

/// <summary>RFC 9824 3: every denial is one NSEC at the very name.</summary>
internal sealed class CompactDenial(OnDemandSignatures signatures) : IDenial
{
    public void ProveNoData(scoped Node node, ref Response response) =>
        signatures.Prove(node.Key, isOneOff: false, ref response);

    public void ProveNameError(scoped in Lookup lookup, ref Response response) =>
        signatures.Prove(lookup.Key, isOneOff: true, ref response);

    public void ProveWildcardAnswer(scoped in Lookup lookup, ref Response response)
    {
        // RFC 9824 3.3: the answer is signed for the name itself, and shows no wildcard to account for.
    }

    public void ProveWildcardNoData(scoped in Lookup lookup, scoped Node wildcard, ref Response response) =>
        signatures.Prove(lookup.Key, isOneOff: true, ref response);
}
