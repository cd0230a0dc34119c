using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>
/// The key records of a zone's apex from some time on. In a key signing request (KSR) they are DNSKEY records. In a
/// signed key response (SKR) they also have the KSKs, any CDS and CDNSKEY records, and the signatures over each set.
/// </summary>
internal sealed record KeyBundle(DateTimeOffset From, IReadOnlyList<ResourceRecord> Records)
{
    /// <summary>When its first signature expires. Null if it has none.</summary>
    public DateTimeOffset? Expiry => Records.Where(record => record.Type == RecordType.RRSIG)
        .Min(record => (DateTimeOffset?)new Rrsig(record.Data.Span).Expiration(From));

    /// <summary>Takes the key records out of those of an apex.</summary>
    public static KeyBundle Of(DateTimeOffset from, IEnumerable<ResourceRecord> apex) =>
        new(from, [.. apex.Where(record => ZoneKeys.IsAboutKeys(SubjectOf(record)))]);

    public List<ResourceRecord> SignaturesOf(RecordType type) =>
        [.. Records.Where(record => record.Type == RecordType.RRSIG && SubjectOf(record) == type)];

    public bool IsSameAs(KeyBundle? other) => From == other?.From && Records.SequenceEqual(other.Records);

    /// <summary>Without its CDS and CDNSKEY records.</summary>
    public KeyBundle WithoutSignal() =>
        new(From, [.. Records.Where(record => SubjectOf(record) == RecordType.DNSKEY)]);

    private static RecordType SubjectOf(ResourceRecord record) =>
        record.Type == RecordType.RRSIG ? new Rrsig(record.Data.Span).Covered : record.Type;
}
