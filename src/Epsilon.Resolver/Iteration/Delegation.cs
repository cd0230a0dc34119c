using System.Net;
using Epsilon.Dns;

namespace Epsilon.Resolver;

/// <summary>A referral as one entry, so that its NS records never outlive the proof that came with them.</summary>
/// <param name="Authority">The NS records, and the DS or the NSEC, whatever its owner (RFC 4956 4.2.3).</param>
internal sealed record Delegation(
    Name Zone, IReadOnlyList<ResourceRecord> Authority, IReadOnlyList<ResourceRecord> Glue, DateTimeOffset Expires)
{
    public IReadOnlyList<Name> Servers { get; } = ServersOf(Zone, Authority);

    public IReadOnlyList<IPAddress> Addresses { get; init; } = [.. Glue.Select(AddressOf).Distinct()];

    public IEnumerable<Name> Glueless => Servers.Except(Glue.Select(record => record.Owner));

    public static IPAddress AddressOf(ResourceRecord record) => new(record.Data.Span);

    /// <summary>It ends no later than its parent, so that a zone cannot keep itself alive once it is removed.</summary>
    public Delegation Child(
        Name zone, IReadOnlyList<ResourceRecord> authority, InBailiwickReply answer, DateTimeOffset now)
    {
        var servers = ServersOf(zone, authority).ToHashSet();
        var glue = answer.Addresses.Where(record => servers.Contains(record.Owner)).ToList();
        var expires = now.AddSeconds(Lifetimes.Of([.. authority, .. glue]));
        return new Delegation(zone, authority, glue, expires < Expires ? expires : Expires);
    }

    private static List<Name> ServersOf(Name zone, IEnumerable<ResourceRecord> records) =>
    [
        .. records.Where(record => record.Type == RecordType.NS && record.Owner == zone)
            .Select(record => new Name(record.Data.Span)).Distinct(),
    ];
}
