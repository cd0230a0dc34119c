using Epsilon.Dns;

namespace Epsilon.Dnssec.Validation;

/// <summary>What a validator reads of a response: well-formed records, and no flags (RFC 4035 4.6).</summary>
public sealed record DnsReply(
    Name Name,
    RecordType Type,
    Rcode Rcode,
    IReadOnlyList<ResourceRecord> Answer,
    IReadOnlyList<ResourceRecord> Authority)
{
    /// <summary>Whether it speaks of the name at all, where SERVFAIL or REFUSED would not.</summary>
    public bool IsAnswer => Rcode is Rcode.NoError or Rcode.NXDomain or Rcode.YXDomain;

    /// <summary>The zone that denies the name or the type, by the SOA record that came with the denial.</summary>
    public Name? DenyingZone => Authority
        .FirstOrDefault(record => record.Type == RecordType.SOA && Name.IsAtOrBelow(record.Owner))?.Owner;

    /// <summary>The zone cut that it refers the question to, if it is a referral (RFC 2308 2.2).</summary>
    public Name? Referral =>
        Rcode != Rcode.NoError || DenyingZone is not null || Hop.From(Answer, Name, Type) is not null
            ? null
            : Authority.Where(record => record.Type == RecordType.NS && Name.IsAtOrBelow(record.Owner))
                .MaxBy(record => record.Owner.Labels)?.Owner;

    /// <exception cref="FormatException">It has no question, or a malformed record.</exception>
    public static DnsReply Of(Message response) => response.Question?.Record is { } question
        ? new(question.Owner, question.Type, response.Rcode, RecordsOf(response.Answer), RecordsOf(response.Authority))
        : throw new FormatException("It has no question.");

    /// <summary>The data of class IN in a section.</summary>
    /// <exception cref="FormatException">A record is malformed.</exception>
    public static List<ResourceRecord> RecordsOf(IEnumerable<MessageRecord> section) =>
    [
        .. section.Where(found => found.Class == RecordClass.Internet && !found.Record.Type.IsMeta())
            .Select(found => Rdata.IsValid(found.Record.Type, found.Record.Data.Span)
                ? found.Record
                : throw new FormatException($"Its {found.Record.Type.ToText()} at {found.Record.Owner} is malformed.")),
    ];
}

/// <summary>Where a validator gets DS and DNSKEY records.</summary>
public interface IReplySource
{
    /// <exception cref="PeerException">There is no response.</exception>
    Task<DnsReply> AskAsync(Name name, RecordType type);
}
