using System.Net;

namespace Epsilon.Tests.Harness;

/// <summary>A validating resolver that caches spans (RFC 8198), and can reach nothing but loopback.</summary>
internal sealed class Unbound
{
    /// <summary>On a busy machine a server may take longer than Unbound would wait.</summary>
    public const string SlowServer = "infra-cache-min-rtt: 5000\nunknown-server-time-limit: 5000";

    /// <summary>All of IPv4 but 127/8, since zones name real hosts.</summary>
    private static readonly string[] Outside =
    [
        "0.0.0.0/2", "64.0.0.0/3", "96.0.0.0/4", "112.0.0.0/5", "120.0.0.0/6", "124.0.0.0/7", "126.0.0.0/8",
        "128.0.0.0/1",
    ];

    private static readonly string Program = File.Exists("/usr/sbin/unbound") ? "/usr/sbin/unbound" : "unbound";

    /// <summary>Later releases drop a reply that took two seconds, as one may on a busy machine.</summary>
    private static readonly string Patience =
        Tool.Run($"{Program}-checkconf", "-o", "discard-timeout", "/dev/null").ExitCode == 0
            ? "discard-timeout: 0"
            : "";

    private readonly IPEndPoint _endpoint = Loopback.FreeEndpoint();
    private readonly Daemon _process;

    /// <summary>Starts with an empty cache, and trusts the DS that the server printed for each zone.</summary>
    public Unbound(Site site, Server server, params string[] origins)
        : this(site, server.Endpoint, [.. origins.Select(server.Ds)])
    {
    }

    /// <summary>Starts with an empty cache, trusts these DS records, and asks only the one server.</summary>
    public Unbound(Site site, IPEndPoint server, params ResourceRecord[] anchors)
        : this(
            site,
            anchors,
            anchors.Select(ds => ds.Owner).Append(Name.Root).Distinct().Select(origin => new Stub(origin, server)),
            SlowServer)
    {
    }

    /// <summary>Starts with an empty cache, trusts these DS records, and asks only the stubs' servers.</summary>
    /// <param name="stubs">The root is one of them, which keeps the built-in hints out of use.</param>
    /// <param name="settings">Lines for its <c>server</c> clause, which win over the usual ones.</param>
    public Unbound(Site site, IEnumerable<ResourceRecord> anchors, IEnumerable<Stub> stubs, string settings = "")
    {
        Assert.Contains(stubs, stub => stub.Origin == Name.Root);
        Assert.All(stubs, stub => Assert.True(IPAddress.IsLoopback(stub.Server.Address), $"{stub} is elsewhere."));
        var file = site.Write($"unbound-{_endpoint.Port}.conf", Configuration(anchors, stubs, settings));
        _process = site.Start(Program, "-d", "-c", file);
        _process.WaitFor("start of service");
    }

    public IPEndPoint Endpoint => _endpoint;

    /// <summary>It gives its reason for each SERVFAIL.</summary>
    public string Log => _process.Stderr;

    /// <summary>Asserts a reply that validated, with this code.</summary>
    public Reply Validates(string question, Rcode rcode = Rcode.NoError) => ValidatesAtOnce([question], rcode)[0];

    /// <inheritdoc cref="Validates"/>
    public List<Reply> ValidatesAtOnce(IEnumerable<string> questions, Rcode rcode)
    {
        var replies = Client.AskAtOnce(_endpoint, questions.Select(Recursive));
        if (replies.Find(reply => (reply.Rcode, reply.Flags) != (rcode, "qr rd ra ad")) is { } wrong)
            Assert.Fail($"Expected a secure {rcode}, but got\n{wrong}\n{_process.Stderr}");
        return replies;
    }

    /// <summary>Asserts a reply with this code that is neither secure nor bogus.</summary>
    public Reply FindsInsecure(string question, Rcode rcode = Rcode.NoError)
    {
        var reply = Ask(question);
        if ((reply.Rcode, reply.Flags) != (rcode, "qr rd ra"))
            Assert.Fail($"Expected an insecure {rcode}, but got\n{reply}\n{_process.Stderr}");
        return reply;
    }

    /// <summary>For a reply that rests on a span, which under opt-out proves too little (RFC 5155 9.2).</summary>
    public Reply ValidatesBySpan(string mode, string question, Rcode rcode = Rcode.NoError) =>
        mode == "nsec3-opt-out" ? FindsInsecure(question, rcode) : Validates(question, rcode);

    /// <summary>The reply, secure or not.</summary>
    public Reply Ask(string question) => Client.Ask(_endpoint, Recursive(question));

    private static string Recursive(string question) => $"{question} +rd +ad +bufsize=4096";

    private static string Lines<T>(IEnumerable<T> items, Func<T, string> line) => string.Join('\n', items.Select(line));

    private static string StubZone(IGrouping<Name, Stub> zone) =>
        $"stub-zone:\nname: \"{zone.Key}\"\n{Lines(zone, stub => $"{stub.Target}@{stub.Server.Port}")}";

    private string Configuration(IEnumerable<ResourceRecord> anchors, IEnumerable<Stub> stubs, string settings) => $"""
        server:
        interface: 127.0.0.1@{_endpoint.Port}
        so-reuseport: no
        outgoing-interface: 127.0.0.1
        do-ip6: no
        do-not-query-localhost: no
        {Lines(Outside, network => $"do-not-query-address: {network}")}
        chroot: ""
        directory: ""
        pidfile: ""
        username: ""
        use-syslog: no
        val-log-level: 2
        log-servfail: yes
        {Patience}
        module-config: "validator iterator"
        aggressive-nsec: yes
        qname-minimisation: no
        trust-anchor-signaling: no
        {Lines(anchors, ds => $"trust-anchor: \"{ds}\"")}
        {settings}
        {Lines(stubs.GroupBy(stub => stub.Origin), StubZone)}

        """;

    /// <summary>Where a zone is served. Unbound follows a referral only to port 53.</summary>
    /// <param name="Host">A name that it has to resolve, in place of the server's address.</param>
    public sealed record Stub(Name Origin, IPEndPoint Server, string? Host = null)
    {
        public string Target => Host is null ? $"stub-addr: {Server.Address}" : $"stub-host: {Host}";
    }
}
