using Epsilon.Dns;
using Epsilon.Dnssec.Validation;

namespace Epsilon.Resolver;

/// <summary>
/// What is believed of a server's response: only records within the zone that it was asked as, and of those only what
/// bears on the one name. The target of an alias is asked for anew, of its own servers.
/// </summary>
/// <param name="Addresses">From the additional section.</param>
internal sealed record InBailiwickReply(DnsReply Reply, IReadOnlyList<ResourceRecord> Addresses)
{
    /// <exception cref="PeerException">The response is of no use, and another server should be asked.</exception>
    public static InBailiwickReply From(Message response, Name zone)
    {
        try
        {
            var reply = DnsReply.Of(response);
            if (!reply.IsAnswer)
                throw Conversation.Refusal(response);

            List<ResourceRecord> Within(IEnumerable<ResourceRecord> records) =>
                [.. records.Where(record => record.Owner.IsAtOrBelow(zone)).Distinct()];
            reply = reply with { Answer = Within(reply.Answer), Authority = Within(reply.Authority) };
            var addresses = response.Additional.Where(found => found.Record.Type is RecordType.A or RecordType.AAAA);
            return new InBailiwickReply(Narrow(reply, zone, response.Flags), Within(DnsReply.RecordsOf(addresses)));
        }
        catch (FormatException error)
        {
            throw new PeerException(error.Message, error);
        }
    }

    private static DnsReply Narrow(DnsReply reply, Name zone, HeaderFlags flags)
    {
        List<ResourceRecord> Proofs(Name? owner, params RecordType[] types) =>
        [
            .. reply.Authority.Where(record => SignedSet.TypeOf(record) is var type
                && (type is RecordType.NSEC or RecordType.NSEC3 || (record.Owner == owner && types.Contains(type)))),
        ];

        // RFC 4035 4.2: a DS query is never followed into the child.
        if (reply.Referral is { } cut && cut != zone && reply.Name.HomeOf(reply.Type).IsAtOrBelow(cut))
            return reply with { Answer = [], Authority = Proofs(cut, RecordType.NS, RecordType.DS) };

        // Some servers forget AA. One that offers recursion may be giving what it has cached.
        var hop = Hop.From(reply.Answer, reply.Name, reply.Type);
        var seemsAuthoritative =
            !flags.HasFlag(HeaderFlags.RecursionAvailable) && (hop is not null || reply.DenyingZone is not null);
        if (!flags.HasFlag(HeaderFlags.Authoritative) && !seemsAuthoritative)
            throw new PeerException($"It has no authority for {zone}");

        if (hop is null)
        {
            return reply.Rcode == Rcode.YXDomain
                ? throw new PeerException("It answered YXDOMAIN without a DNAME.")
                : reply with { Answer = [], Authority = Proofs(reply.DenyingZone, RecordType.SOA) };
        }

        return reply with
        {
            Rcode = hop.IsTooLong ? Rcode.YXDomain : Rcode.NoError,
            Answer = hop.Synthesized is { } cname ? [.. hop.Records, cname] : hop.Records,
            Authority = Proofs(owner: null),
        };
    }
}
