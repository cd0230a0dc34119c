using System.Buffers.Binary;
using Epsilon.Dns;

namespace Epsilon.Dnssec.Validation;

/// <summary>The DS records or trust anchors of one zone, which say which keys may sign its DNSKEY RRset.</summary>
internal sealed class EntryPoints
{
    private const byte Sha1 = 1, Sha256 = 2, Sha384 = 4;

    private readonly List<ResourceRecord> _usable;

    public EntryPoints(Name zone, IEnumerable<ResourceRecord> records)
    {
        // RFC 6840 5.2 passes over what is unknown, and RFC 4509 3 over SHA-1 where there is better.
        var known = records.Where(IsKnown).ToList();
        var hasBetter = known.Exists(record => DigestOf(record) is Sha256 or Sha384);
        _usable = [.. known.Where(record => !hasBetter || DigestOf(record) != Sha1).Take(Effort.DsRecordsOfOneZone)];
        (Zone, Title) = (zone, $"the DS of {zone}");
    }

    public Name Zone { get; }

    public string Title { get; init; }

    public bool AreUnusable => _usable.Count == 0;

    /// <summary>RFC 6840 5.3: only the keys tell whether these are algorithms that can be validated.</summary>
    public bool AreAllPrivate => _usable.TrueForAll(record => AlgorithmOf(record) == Algorithm.PRIVATEDNS);

    public string Tags => string.Join(", ", _usable.Select(TagOf).Distinct());

    public Verdict Unsupported => Verdict.Insecure(
        $"No algorithm and digest in {Title} can be validated here, so the zone counts as unsigned (RFC 4035 5.2).");

    /// <summary>DSA counts only under its Opt-In name, and RSAMD5 and GOST not at all (RFC 8624 3.1).</summary>
    public static bool CanValidate(PublishedAlgorithm algorithm) => algorithm.IsOptIn
        || algorithm.Number is Algorithm.RSASHA1 or Algorithm.NSEC3RSASHA1
        || SigningAlgorithms.All.Contains(algorithm.Number);

    public List<PublishedKey> Among(IEnumerable<PublishedKey> keys)
    {
        var byTag = keys.ToLookup(key => key.Tag);
        return
        [
            .. _usable.SelectMany(record => byTag[TagOf(record)].Take(Effort.KeysWithOneTag)
                .Where(key => new Dnskey(key.Data).IsNamedBy(record))).Distinct(),
        ];
    }

    private static bool IsKnown(ResourceRecord record) => DigestOf(record) is null or Sha1 or Sha256 or Sha384
        && AlgorithmOf(record) is var number && (number == Algorithm.PRIVATEDNS || CanValidate(new(number, number)));

    private static byte? DigestOf(ResourceRecord record) => record.Type == RecordType.DS ? record.Data.Span[3] : null;

    private static Algorithm AlgorithmOf(ResourceRecord record) =>
        (Algorithm)record.Data.Span[record.Type == RecordType.DS ? 2 : 3];

    private static ushort TagOf(ResourceRecord record) => record.Type == RecordType.DS
        ? BinaryPrimitives.ReadUInt16BigEndian(record.Data.Span)
        : new Dnskey(record.Data.Span).Tag;
}
