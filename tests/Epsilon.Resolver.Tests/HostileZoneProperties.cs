using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Dnssec.Validation;

namespace Epsilon.Resolver.Tests;

/// <summary>A zone can sign any nonsense, which then reaches the code that damaged signatures never do.</summary>
public sealed class HostileZoneProperties
{
    private static readonly string Records = $"""
        www   A     192.0.2.1
        *.w   CNAME www
        d     DNAME t.
        {Hierarchy.Delegate("c.t.", isSigned: true, 3)}
        {Hierarchy.Delegate("u.t.", isSigned: false, 3)}
        """;

    private static readonly string[] Names =
        [".", "t.", "www.t.", "*.t.", "x.w.t.", "x.y.d.t.", "no.t.", "c.t.", "www.c.t.", "u.t.", "x.u.t.", "other."];

    private static readonly string[] Types = ["A", "DS", "DNSKEY", "ANY", "NSEC", "RRSIG", "CNAME"];

    [Theory]
    [InlineData(SigningMode.Nsec)]
    [InlineData(SigningMode.Nsec3OptOut)]
    public async Task Every_question_gets_a_response_within_the_limit_on_queries(SigningMode mode)
    {
        var random = new Random(4956);
        var world = new Hierarchy(Records, mode).Serve(3, "c.t.", "www A 192.0.2.3").Serve(3, "u.t.", "");
        world.Settings = world.Settings with { CacheSize = 0 };
        world.Tamper = (server, reply) => server == 2 && random.Next(3) == 0 ? Distort(reply, random) : reply;

        HashSet<Rcode> rcodes = [];
        for (var round = 0; round < 250; round++)
        {
            var question = $"{Names[random.Next(Names.Length)]} {Types[random.Next(Types.Length)]} +do +tcp";
            rcodes.Add((await world.ResolveAsync(question)).Rcode);
            Assert.InRange(world.TakeAsked().Count, 1, ResolutionBudget.MostQueries);
        }

        Assert.Superset(new HashSet<Rcode> { Rcode.NoError, Rcode.NXDomain, Rcode.ServFail }, rcodes);
    }

    private static DnsReply Distort(DnsReply reply, Random random)
    {
        reply = reply.Without(RecordType.RRSIG).Map(record => random.Next(3) == 0 ? Distort(record, random) : record);
        return reply with
        {
            Rcode = random.Next(8) == 0 ? (Rcode)(3 * random.Next(3)) : reply.Rcode,
            Answer = Sign(random.Next(8) == 0 ? reply.Authority : reply.Answer),
            Authority = Sign(reply.Authority),
        };
    }

    private static ResourceRecord? Distort(ResourceRecord record, Random random)
    {
        var changed = random.Next(5) switch
        {
            0 => record with { Owner = Name.Parse(Names[random.Next(Names.Length)]) },
            1 => record with { Data = record.Data[..random.Next(record.Data.Length)] },
            2 => record with { Data = Name.Parse(Names[random.Next(Names.Length)]).Wire.ToArray() },
            3 => record.Flipping(random.Next(Math.Min(6, record.Data.Length)), 1 << random.Next(8)),
            _ => record.Flipping(random.Next(record.Data.Length), 1 << random.Next(8)),
        };
        return Rdata.IsValid(changed.Type, changed.Data.Span) ? changed : null;
    }

    private static List<ResourceRecord> Sign(IEnumerable<ResourceRecord> records) =>
    [
        .. records.GroupBy(record => (record.Owner, record.Type)).SelectMany(set => HandSigner.Signed([.. set], "t.")),
    ];
}
