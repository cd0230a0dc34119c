using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Validation;

public sealed class StandbyTests : IDisposable
{
    private const string Records = "www A 192.0.2.1\n*.wild A 192.0.2.2\nchild NS ns.example.\na.ent A 192.0.2.3";

    private readonly Site _site = new();

    [Theory]
    [InlineData("white-lies")]
    [InlineData("compact")]
    [Trait("Form", "Full")]
    public void Unbound_validates_while_the_token_is_away_across_a_restart_and_when_it_is_back(string mode)
    {
        var (token, http) = (_site.Token(), Loopback.FreeEndpoint());
        string[] arguments =
        [
            _site.Zone("t.", Records), "--signing", mode, "--standby", "nsec3", "--key-store", token.Uri,
            "--http", $"{http}", "--listen", $"{Loopback.FreeEndpoint()}",
        ];
        var server = _site.Serve(arguments);
        var unbound = new Unbound(_site, server, "t.");
        unbound.Validates("www.t. TXT");

        token.Unplug();
        server.Stop();
        server = _site.Serve(arguments);

        Assert.Equal(RecordType.NSEC3, ProofOf(server.Ask("nope.t. A +do").Is(Rcode.NXDomain, "qr aa")));
        unbound.Validates("gone.t. A", Rcode.NXDomain);
        unbound.ValidatesAtOnce(["ent.t. A", "x.wild.t. A", "y.wild.t. MX", "child.t. DS", "t. NSEC"], Rcode.NoError);
        server.Process.WaitFor("Its standby answers");
        Assert.Contains("epsilon_overloaded{zone=\"t.\"} 1", new HttpCall("GET /metrics").SendTo(http).Text);

        token.PlugIn();
        Assert.True(SpinWait.SpinUntil(
            () => ProofOf(server.Ask("nope.t. A +do")) == RecordType.NSEC, TimeSpan.FromMinutes(1)));
        unbound.Validates("a.ent.t. MX");
    }

    [Fact]
    public void Past_the_signing_rate_every_query_is_answered_and_validates()
    {
        var server = _site.Serve(_site.Zone("t.", Records), "--standby", "nsec3", "--signing-rate", "5");
        static IEnumerable<string> Names(string stem) => Enumerable.Range(0, 100).Select(i => $"{stem}{i}.t. A +do");

        var replies = Client.AskAtOnce(server.Endpoint, Names("a"));

        Assert.All(replies, reply => reply.Is(Rcode.NXDomain, "qr aa"));
        Assert.Contains(RecordType.NSEC3, replies.Select(ProofOf));
        new Unbound(_site, server, "t.").ValidatesAtOnce(Names("b"), Rcode.NXDomain);
    }

    [Fact]
    [Trait("Form", "Full")]
    public void With_no_token_the_existing_standby_answers_all_but_missing_names()
    {
        var token = _site.Token();
        string[] arguments = [_site.Zone("t.", Records), "--standby", "existing", "--key-store", token.Uri];
        var first = _site.Serve(arguments);
        var ds = first.Ds("t.");
        first.Stop();
        token.Unplug();

        var server = _site.Serve(arguments);

        new Unbound(_site, server.Endpoint, ds).ValidatesAtOnce(["www.t. MX", "child.t. DS"], Rcode.NoError);
        server.Ask("nope.t. A +do").Is(Rcode.NoError, "qr tc").HasAuthority("");
        Assert.NotNull(server.Ask("nope.t. A +do +tcp").Is(Rcode.ServFail, "qr").HasAuthority("").ExtendedError);
    }

    public void Dispose() => _site.Dispose();

    /// <summary>A response never mixes the two kinds.</summary>
    private static RecordType ProofOf(Reply reply) =>
        Assert.Single(reply.Authority.Select(record => record.Type).Intersect([RecordType.NSEC, RecordType.NSEC3]));
}
