using Epsilon.Dns;
using Epsilon.Dnssec.Validation;

namespace Epsilon.Resolver.Tests;

/// <summary>What someone on the path can do to a response.</summary>
internal static class Forgery
{
    /// <summary>Drops the records of a type, and their signatures.</summary>
    public static DnsReply Without(this DnsReply reply, RecordType type, string? owner = null) => reply.Map(record =>
        (record.Type == type || SignedSet.TypeOf(record) == type)
        && (owner is null || record.Owner == Name.Parse(owner))
            ? null
            : record);

    /// <summary>Flips the last bit of each signature over a type.</summary>
    public static DnsReply Garbling(this DnsReply reply, RecordType type) => reply.Map(record =>
        record.Type == RecordType.RRSIG && SignedSet.TypeOf(record) == type ? record.Flipping(^1) : record);

    public static ResourceRecord Flipping(this ResourceRecord record, Index octet, int bits = 1)
    {
        var data = record.Data.ToArray();
        data[octet] ^= (byte)bits;
        return record with { Data = data };
    }

    /// <summary>Passes it off as the response to another question.</summary>
    public static DnsReply As(this DnsReply reply, string question, Rcode rcode = Rcode.NoError)
    {
        var asked = Message.Parse(Question.Encode(question)).Question!.Record;
        return reply with { Name = asked.Owner, Type = asked.Type, Rcode = rcode };
    }

    public static DnsReply Answering(this DnsReply reply, params string[] lines) =>
        reply with { Answer = [.. reply.Answer, .. lines.Select(line => ResourceRecord.Parse(line))] };

    /// <summary>Makes it a referral to a zone, with the proofs that it has.</summary>
    public static DnsReply ReferringTo(this DnsReply reply, string zone) => reply.As($"www.{zone} A") with
    {
        Answer = [],
        Authority = [ResourceRecord.Parse($"{zone} NS ns.forged."), .. reply.Without(RecordType.SOA).Authority],
    };

    public static DnsReply Map(this DnsReply reply, Func<ResourceRecord, ResourceRecord?> change) => reply with
    {
        Answer = [.. reply.Answer.Select(change).OfType<ResourceRecord>()],
        Authority = [.. reply.Authority.Select(change).OfType<ResourceRecord>()],
    };
}
