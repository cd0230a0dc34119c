using Epsilon.Dns;

namespace Epsilon.Dnssec.Validation;

/// <summary>The DS and DNSKEY records that are believed without proof (RFC 4035 4.4).</summary>
public sealed class TrustAnchors(IEnumerable<ResourceRecord> records)
{
    private readonly ILookup<Name, ResourceRecord> _records = records.ToLookup(record => record.Owner);

    /// <summary>The zones whose anchors all have an algorithm or a digest that is not validated here.</summary>
    public IEnumerable<Name> Unusable =>
        _records.Where(zone => new EntryPoints(zone.Key, zone).AreUnusable).Select(zone => zone.Key);

    /// <summary>The closest alone counts (RFC 6840 C.1), so that no parent can overrule an anchor.</summary>
    internal Name? Closest(Name name)
    {
        while (!_records.Contains(name) && name != Name.Root)
            name = name.Parent;
        return _records.Contains(name) ? name : null;
    }

    internal EntryPoints At(Name zone) => new(zone, _records[zone]) { Title = $"the trust anchor of {zone}" };
}
