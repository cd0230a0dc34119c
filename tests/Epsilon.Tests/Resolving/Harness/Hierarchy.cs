using System.Net;
using System.Text.RegularExpressions;

namespace Epsilon.Tests.Resolving;

[CollectionDefinition(nameof(Hierarchy))]
public sealed class SharedHierarchy : ICollectionFixture<Hierarchy>;

/// <summary>A root, TLDs and children on loopback, with our resolver and Unbound before them.</summary>
public sealed class Hierarchy : IDisposable
{
    /// <summary>No answer is to depend on an earlier test, or on a server that was slow once.</summary>
    private const string UnboundSettings = """
        aggressive-nsec: no
        infra-cache-min-rtt: 5000
        """;

    private readonly Daemon _resolver;

    public Hierarchy()
    {
        try
        {
            Authorities = new Authorities(Site);
            Site.Write("hints", Authorities.Hints);
            Site.Write("anchors", string.Concat(Authorities.Anchors.Select(ds => $"{ds}\n")));
            _resolver = Site.Start(
                Site.Program, "resolver", "--listen", "127.0.0.1:0", "--root-hints", "hints",
                "--trust-anchor", "anchors", "--upstream-port", $"{Authorities.Port}");
            var stubs = Plan.Zones.Select(
                zone => new Unbound.Stub(zone.Name, Authorities[zone.Host], zone.ServerElsewhere));
            Unbound = new Unbound(Site, Authorities.Anchors, stubs, UnboundSettings);
            Resolver = IPEndPoint.Parse(Regex.Match(_resolver.WaitFor("Resolving on "), @"[\d.]+:\d+").Value);
        }
        catch
        {
            Site.Dispose();
            throw;
        }
    }

    internal Site Site { get; } = new();

    internal Authorities Authorities { get; }

    internal Unbound Unbound { get; }

    internal IPEndPoint Resolver { get; }

    public void Dispose() => Site.Dispose();

    /// <summary>A zone's right DS as an expected answer, with any TTL.</summary>
    internal string Ds(string origin) => $"{origin} DS {Rdata.Format(RecordType.DS, Authorities.Ds(origin).Data.Span)}";

    /// <summary>Asks our resolver, with no flag but those in the question.</summary>
    internal Reply Ask(string question) => Client.Ask(Resolver, question);

    /// <summary>Asserts that both resolvers say this, with DO and without, and give the same proofs.</summary>
    /// <param name="answer">As <see cref="ReplyAssertions"/> takes it, without signatures.</param>
    internal void Resolves(string question, bool secure, string answer = "", Rcode rcode = Rcode.NoError)
    {
        Agree($"{question} +rd +do", rcode, secure ? "qr rd ra ad" : "qr rd ra");
        Agree($"{question} +rd +ad", rcode, secure ? "qr rd ra ad" : "qr rd ra").HasAnswer(answer);
    }

    /// <summary>
    /// Asserts SERVFAIL from both. With CD both must hand over what the server said, so it is validation that failed.
    /// </summary>
    internal void IsBogus(string question, string answer = "", Rcode rcode = Rcode.NoError)
    {
        Agree($"{question} +rd +do", Rcode.ServFail, "qr rd ra").HasAnswer("");
        Agree($"{question} +rd +ad +cd", rcode, "qr rd ra cd").HasAnswer(answer);
        Agree($"{question} +rd", Rcode.ServFail, "qr rd ra").HasAnswer("");
    }

    /// <summary>Asserts this code and these flags from both resolvers, and the same data. Returns our reply.</summary>
    internal Reply Agree(string question, Rcode rcode, string flags)
    {
        var (ours, theirs) = (AskWhole(Resolver, question), AskWhole(Unbound.Endpoint, question));
        if ((theirs.Rcode, theirs.Flags) == (rcode, flags) && Summary(ours) == Summary(theirs))
            return ours;

        var name = question.Split(' ')[0];
        var reasons = $"{_resolver.Stderr}{Unbound.Log}".Split('\n')
            .Where(line => line.Contains(name, StringComparison.OrdinalIgnoreCase));
        Assert.Fail($"{question} should get {rcode} {flags}. We say\n{ours}\nUnbound says\n{theirs}\n"
            + string.Join('\n', reasons));
        return ours;
    }

    private static Reply AskWhole(IPEndPoint resolver, string question)
    {
        var reply = Client.Ask(resolver, question);
        return reply.Flags.Split(' ').Contains("tc") ? Client.Ask(resolver, $"{question} +tcp") : reply;
    }

    /// <summary>A resolver is free to add the zone's NS records, and addresses.</summary>
    private static string Summary(Reply reply) => string.Join(
        "\n;\n",
        $"{reply.Rcode} {reply.Flags} {reply.HasEdns} {reply.DnssecOk}",
        Summary(reply.Answer),
        Summary(reply.Authority.Where(record => !record.IsOrSigns(RecordType.NS))));

    private static string Summary(IEnumerable<ResourceRecord> section) =>
        string.Join('\n', section.Select(Describe).Order(StringComparer.Ordinal));

    /// <summary>Without the TTL. A signature made on demand may be made twice, so only its subject counts.</summary>
    private static string Describe(ResourceRecord record)
    {
        var data = record.Data.ToArray();
        Rdata.Canonicalize(record.Type, data);
        var words = Rdata.Format(record.Type, data).Split(' ');
        var kept = record.Type == RecordType.RRSIG ? [.. words[..4], .. words[6..8]] : words;
        return $"{record.Owner.ToLower()} {record.Type} {string.Join(' ', kept)}";
    }
}
