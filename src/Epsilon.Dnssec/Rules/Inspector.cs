using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>Applies to one node after another all the rules that a mode has. For one thread at a time.</summary>
internal sealed class Inspector : IDisposable
{
    private readonly ZoneVersion _zone;
    private readonly SigningMode _mode;
    private readonly SignatureRules? _signatures;
    private readonly NsecRules? _nsec;

    /// <param name="zone">Has passed the <see cref="ApexRules"/>, if its mode is a signed one.</param>
    public Inspector(ZoneVersion zone, SigningMode mode, Scrutiny scrutiny, Findings findings)
    {
        (_zone, _mode, Findings) = (zone, mode, findings);
        if (mode == SigningMode.Off)
            return;
        var (keys, report) = (new PublishedKeys(zone), new Report(zone, findings));
        _signatures = new SignatureRules(zone, keys, scrutiny, report);
        if ((mode.HasChain() || mode.SignsOnDemand()) && Nsec3Parameters.Of(zone) is { } parameters)
            Nsec3 = new Nsec3Rules(zone, parameters, report) { IsStandby = mode.SignsOnDemand() };
        else if (mode.HasChain())
            _nsec = new NsecRules(zone, keys, report);
    }

    public Findings Findings { get; }

    public Nsec3Rules? Nsec3 { get; }

    /// <summary>
    /// Whether the zone is the operator's own master file. In any other presigned zone a DS that is of no use is only a
    /// warning: a primary has signed it, and to leave it out would break the chain.
    /// </summary>
    public bool IsMasterFile { get; init; }

    /// <summary>
    /// The chain comes before the signatures: a record in the wrong span is the cause of its lacking one.
    /// </summary>
    public void Check(Node node, Authority authority)
    {
        ContentRules.Check(_zone, node, authority, _mode == SigningMode.Presigned && !IsMasterFile, Findings);
        _nsec?.Check(node, authority);
        Nsec3?.Check(node, authority);
        if (_mode.SignsOnDemand() && node.IsIn(ChainKind.Nsec))
            StoredLies.Check(_zone, _mode, node, authority, new Report(_zone, Findings));
        _signatures?.Check(node, authority);
    }

    public void Dispose() => _signatures?.Dispose();
}
