namespace Epsilon.Tests.Validation;

public sealed class ExtremeNameTests
{
    private static readonly string[] Types = ["A", "TXT", "DS"];

    /// <summary>A span that covers too much shows as a resolver's answer that differs from the server's.</summary>
    [Fact]
    public void A_resolver_that_caches_spans_agrees_with_the_server()
    {
        using var site = new Site();
        var zones = Enumerable.Range(1, 24).Select(seed => RandomZone.Write(site, seed)).ToList();
        var server = site.Serve(zones.Select(zone => zone.Argument));
        var unbound = new Unbound(site, server, [.. zones.Select(zone => zone.Origin)]);
        Assert.InRange(zones.Sum(zone => Compare(zone, server, unbound)), 1000, int.MaxValue);
    }

    /// <summary>Returns how many answers were compared.</summary>
    private static int Compare(RandomZone zone, Server server, Unbound unbound)
    {
        var compared = 0;
        HashSet<Name> invented = [];
        foreach (var (name, type) in zone.Questions)
        {
            var direct = server.Ask($"{name} {type} +do +tcp");
            if (LeadsElsewhere(direct))
                continue;

            // The ends of a span are the lie: a resolver that holds one takes them for names that exist.
            if (invented.Any(name.IsAtOrBelow))
            {
                Assert.Equal("qr rd ra ad", unbound.Ask($"{name} {type}").Flags);
            }
            else
            {
                var resolved = unbound.Validates($"{name} {type}", direct.Rcode);
                Assert.Equal(DataOf(direct), DataOf(resolved));
                compared++;
            }

            invented.UnionWith(SpanEnds(direct).Where(end => !zone.Owners.Any(owner => owner.IsAtOrBelow(end))));
        }

        return compared;
    }

    private static bool LeadsElsewhere(Reply reply) =>
        reply.Flags != "qr aa" || reply.Answer.Any(record => record.Type == RecordType.DNAME);

    private static IEnumerable<ResourceRecord> DataOf(Reply reply) =>
        reply.Answer.Where(record => record.Type != RecordType.RRSIG).Select(record => record with { Ttl = 0 });

    private static IEnumerable<Name> SpanEnds(Reply reply) => reply.Authority
        .Where(record => record.Type == RecordType.NSEC)
        .SelectMany(nsec => new[] { nsec.Owner, new Name(nsec.Data.Span[..WireName.Measure(nsec.Data.Span)]) });

    private sealed record RandomZone(string Origin, string Argument, List<Name> Owners, List<(Name, string)> Questions)
    {
        /// <summary>One origin in three leaves only a few octets for the names below it.</summary>
        public static RandomZone Write(Site site, int seed)
        {
            var random = new ExtremeNames(seed);
            var padding = seed % 3 == 0 ? $"s{{63}}.s{{63}}.s{{63}}.s{{{random.Random.Next(30, 54)}}}." : "";
            var origin = Name.Parse(ReplyAssertions.Expand($"{padding}r{seed}."));
            var (records, names) = random.Zone(origin, size: 20);
            var asked = Enumerable.Range(0, 80).Select(_ => random.Near(names, origin)).Concat(names.Skip(1));
            return new RandomZone(
                $"{origin}",
                site.Zone($"{origin}", records),
                [origin, .. records.TrimEnd().Split('\n').Select(line => ResourceRecord.Parse(line).Owner)],
                [.. asked.Select(name => (name, Types[random.Random.Next(Types.Length)]))]);
        }
    }
}
