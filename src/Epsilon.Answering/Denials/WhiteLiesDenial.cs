using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Answering;

/// <summary>RFC 4470: the proofs of RFC 4035, with spans that hold nothing but the name that they are about.</summary>
internal sealed class WhiteLiesDenial(OnDemandSignatures signatures) : IDenial
{
    public void ProveNoData(scoped Node node, ref Response response) =>
        signatures.Prove(node.Key, isOneOff: false, ref response);

    public void ProveNameError(scoped in Lookup lookup, ref Response response)
    {
        var wildcard = lookup.SourceOfSynthesis(stackalloc byte[NameKey.MaxLength]);
        signatures.Prove(lookup.NextCloser, isOneOff: !lookup.NextCloser.SequenceEqual(wildcard), ref response);
        signatures.Prove(wildcard, isOneOff: false, ref response);
    }

    public void ProveWildcardAnswer(scoped in Lookup lookup, ref Response response) =>
        signatures.Prove(lookup.NextCloser, isOneOff: true, ref response);

    public void ProveWildcardNoData(scoped in Lookup lookup, scoped Node wildcard, ref Response response)
    {
        ProveWildcardAnswer(lookup, ref response);
        ProveNoData(wildcard, ref response);
    }
}
