using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>
/// RFC 4035 2.2: all that the zone has authority over is signed under each of its algorithms, and nothing else is.
/// For one thread at a time.
/// </summary>
internal sealed class SignatureRules(ZoneVersion zone, PublishedKeys keys, Scrutiny scrutiny, Report report)
    : IDisposable
{
    private readonly SignatureCheck _check = new(zone.Origin, keys, scrutiny);
    private readonly List<PublishedKey> _signers = [];
    private readonly List<(PublishedAlgorithm Algorithm, string Fault, byte[] Data)> _faults = [];

    public void Check(Node node, Authority authority)
    {
        foreach (var set in authority.Signable(node))
        {
            if (authority.Signs(set.Type) && set.Type != RecordType.RRSIG)
            {
                CheckSigned(node, set);
            }
            else if (set.Type == RecordType.RRSIG && !(authority.Signs(set.Covered) && node.Has(set.Covered)))
            {
                report.Error(node, set.Type, $"has a signature over {set.Covered.ToText()}, but no such authoritative "
                    + "records (RFC 4035 2.2).", set.First.ToArray());
            }
        }
    }

    public void Dispose() => _check.Dispose();

    private void CheckSigned(Node node, RRset set)
    {
        _signers.Clear();
        _faults.Clear();
        var signatures = node.SignaturesOf(set.Type);
        var skipsUnpublished = SkipsUnpublished(node, set.Type, signatures);
        foreach (var data in signatures)
        {
            var rrsig = new Rrsig(data);
            if (skipsUnpublished && IsOfRollover(rrsig))
                continue;
            if (_check.FaultOf(node.Key, set, rrsig, signatures.Ttl, out var key) is { } fault)
                _faults.Add((rrsig.Unwrap(out _), $"by key {rrsig.KeyTag} {fault}", data.ToArray()));
            else
                _signers.Add(key!);
        }

        var isKeySet = node.IsApex && set.Type == RecordType.DNSKEY;
        var isExcused = ReportFaults(node, set.Type, isKeySet);
        foreach (var algorithm in keys.Algorithms)
        {
            if (!IsSignedUnder(algorithm) && _faults.Count == 0)
                report.Error(node, set.Type, $"has no {algorithm} signature over {set.Type.ToText()} (RFC 4035 2.2).");
        }

        if (isKeySet && isExcused)
            CheckEntryPoints(node);
    }

    /// <summary>
    /// In an algorithm rollover every RRset has signatures that validators ignore (RFC 6840 5.12). Those over the SOA
    /// and the keys get a warning, which stands for all. Those with no other beside them explain an error.
    /// </summary>
    private bool SkipsUnpublished(Node node, RecordType type, RRset signatures)
    {
        if (!signatures.HasSeveral || (node.IsApex && type is RecordType.SOA or RecordType.DNSKEY))
            return false;
        foreach (var data in signatures)
        {
            if (!IsOfRollover(new Rrsig(data)))
                return true;
        }

        return false;
    }

    /// <summary>RFC 6781 4.1.4: an algorithm signs before its keys are published, and after they are gone.</summary>
    private bool IsOfRollover(Rrsig rrsig) => rrsig.Unwrap(out _) is var algorithm
        && !keys.Algorithms.Contains(algorithm) && (algorithm.IsOptIn || !keys.AreOptIn);

    /// <summary>
    /// A validator needs one good signature, so a bad one beside it is only worth a warning (RFC 6840 5.12). Not so for
    /// a published key's over the keys, since the parent's DS may name only that key.
    /// </summary>
    /// <returns>Whether validators can do without the bad signatures.</returns>
    private bool ReportFaults(Node node, RecordType type, bool isKeySet)
    {
        if (_faults.Count == 0)
            return true;
        var isCovered = keys.Algorithms.TrueForAll(IsSignedUnder) && !(isKeySet && _faults.Exists(fault =>
            keys.All.Exists(key => key.Algorithm == fault.Algorithm && key.Tag == new Rrsig(fault.Data).KeyTag)));
        foreach (var (algorithm, fault, data) in _faults)
        {
            var message = $"has a signature over {type.ToText()} {fault}";
            if (keys.AreOptIn && !algorithm.IsOptIn)
                report.Error(node, RecordType.RRSIG, $"{message} Opt-In allows no {algorithm} (RFC 4956 3).", data);
            else if (isCovered)
                report.Warning(node, RecordType.RRSIG, $"{message} Another one is good.", data);
            else
                report.Error(node, RecordType.RRSIG, message, data);
        }

        return isCovered;
    }

    /// <summary>RFC 4035 2.1: a DS leads into the zone only through a key that signs the keys.</summary>
    private void CheckEntryPoints(Node apex)
    {
        foreach (var entries in keys.All.Where(key => key.IsEntryPoint).GroupBy(key => key.Algorithm))
        {
            if (IsSignedUnder(entries.Key) && !entries.Any(_signers.Contains))
            {
                report.Error(apex, RecordType.DNSKEY, "has no signature over DNSKEY by a key-signing key, such as "
                    + $"{entries.First().Tag} (RFC 4035 2.1).", entries.First().Data);
            }
        }
    }

    private bool IsSignedUnder(PublishedAlgorithm algorithm)
    {
        foreach (var key in _signers)
        {
            if (key.Algorithm == algorithm)
                return true;
        }

        return false;
    }
}
