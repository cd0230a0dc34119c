using Epsilon.Dns;
using Epsilon.Dnssec.Validation;

namespace Epsilon.Resolver;

/// <summary>How long records are kept, and what they cost meanwhile.</summary>
internal static class Lifetimes
{
    private const uint Longest = 86_400;

    /// <summary>RFC 2308 5.</summary>
    private const uint LongestForDenial = 3_600;

    /// <summary>The objects around a record's octets.</summary>
    private const int Overhead = 160;

    public static uint Of(IEnumerable<ResourceRecord> records) =>
        records.Select(record => record.Ttl).Append(Longest).Min();

    /// <summary>A denial without an SOA record is not kept (RFC 2308 5).</summary>
    public static uint Of(DnsReply reply) => Math.Min(
        Of([.. reply.Answer, .. reply.Authority]),
        reply.Answer.Count > 0 ? Longest
        : reply.Authority.FirstOrDefault(record => record.Type == RecordType.SOA) is { } soa
            ? Math.Min(Soa.MinimumOf(soa.Data.Span), LongestForDenial)
        : 0);

    /// <summary>The records with the TTL that is left to their entry.</summary>
    public static IEnumerable<ResourceRecord> Until(
        this IEnumerable<ResourceRecord> records, DateTimeOffset expires, DateTimeOffset now)
    {
        var left = (uint)Math.Max(0, Math.Ceiling((expires - now).TotalSeconds));
        return records.Select(record => record with { Ttl = Math.Min(record.Ttl, left) });
    }

    public static int WeightOf(IEnumerable<ResourceRecord> records) =>
        (4 * Overhead) + records.Sum(record => record.View.WireLength + Overhead);
}
