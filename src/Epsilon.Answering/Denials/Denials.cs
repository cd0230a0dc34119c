using Epsilon.Dnssec;

namespace Epsilon.Answering;

/// <summary>One of each kind of denial, for one thread.</summary>
internal sealed class Denials
{
    private readonly StoredLinks _links = new();
    private readonly WhiteLiesDenial _whiteLies;
    private readonly CompactDenial _compact;
    private readonly NsecDenial _nsec;
    private readonly Nsec3Denial _nsec3;

    public Denials(OnDemandSignatures signatures, RecentHashes hashes) =>
        (_whiteLies, _compact, _nsec, _nsec3) = (new(signatures), new(signatures), new(_links), new(_links, hashes));

    /// <summary>Whether the response has a record of a stored chain.</summary>
    public bool HasUsedChain => !_links.IsEmpty;

    /// <summary>The kind that a zone uses, ready for a new response.</summary>
    public IDenial Begin(ServedZone zone, bool isFromStandby)
    {
        _links.Begin();
        return zone switch
        {
            _ when isFromStandby => _nsec3,
            { Mode: SigningMode.WhiteLies } => _whiteLies,
            { Mode: SigningMode.Compact } => _compact,
            { Nsec3: null } => _nsec,
            _ => _nsec3,
        };
    }
}
