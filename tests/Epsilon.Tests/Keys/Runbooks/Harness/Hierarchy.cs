using System.Net;
using System.Runtime.CompilerServices;
using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Keys;

/// <summary>
/// A root that Knot signs, top-level zones that one Epsilon signs, and Unbound and BIND, which trust only that root.
/// Timers and TTLs are a few seconds.
/// </summary>
internal sealed class Hierarchy : IDisposable
{
    /// <summary>In seconds. They differ, so that caches come to hold RRsets of different ages.</summary>
    public const int DnskeyTtl = 3, DataTtl = 2, DsTtl = 4, Propagation = 2;

    private readonly int _port = Loopback.FreeEndpoint().Port;
    private readonly BindResolver _bind;
    private readonly Unbound _unbound;
    private string[] _flags = [];

    /// <param name="origins">They are delegated to Epsilon, at first without a DS.</param>
    /// <param name="shared">One of them that is delegated to <see cref="OtherSigner"/> too.</param>
    public Hierarchy(string[] origins, string? shared = null, [CallerMemberName] string name = "")
    {
        Transcript = new Transcript($"{name}.log");
        var programs = Path.GetDirectoryName(Site.Program);
        Site.Environment["PATH"] = $"{programs}:{Environment.GetEnvironmentVariable("PATH")}";
        Site.Environment["EPSILON_TOKEN"] = TestCluster.Token;
        Site.Environment["EPSILON_SERVER"] = $"http://{Http}";
        Site.Environment["EPSILON_CONFIG"] = Site.Write("settings.conf", $"""
            epsilon.signatures.dnskey-ttl = {DnskeyTtl}s
            epsilon.keys.propagation = {Propagation}s
            epsilon.keys.parent-ds-ttl = {DsTtl}s
            epsilon.keys.parent-check = 1s
            epsilon.denials.deadline = 25s
            """);
        try
        {
            Root = new KnotSigner(Site, At(2), ".", RootZone(origins, shared), dnskeyTtl: 3600);
            List<Unbound.Stub> stubs =
            [
                new(Name.Root, Root.Endpoint),
                .. origins.Select(origin => new Unbound.Stub(Name.Parse(origin), Dns)),
                .. shared is null ? [] : (Unbound.Stub[])[new(Name.Parse(shared), OtherSigner)],
            ];
            var anchor = Root.DsOf(Root.Ksk);

            // A busy machine answers later than Unbound expects of loopback.
            _unbound = new Unbound(Site, [anchor], stubs, "infra-cache-min-rtt: 5000");

            // Left to itself, BIND can keep to the faster of two servers for minutes.
            (string, IPEndPoint)[] pinned = [($"0.any.{shared}", Dns), ($"1.any.{shared}", OtherSigner)];
            _bind = new BindResolver(Site, Root.Endpoint, anchor, shared is null ? [] : pinned);
        }
        catch
        {
            Site.Dispose();
            throw;
        }

        Zones = [.. origins.Select(origin => new ChildZone(this, origin))];
    }

    public Site Site { get; } = new();

    public Transcript Transcript { get; }

    public KnotSigner Root { get; }

    public IReadOnlyList<ChildZone> Zones { get; }

    public Server Server { get; private set; } = null!;

    public IPEndPoint Http { get; } = Loopback.FreeEndpoint();

    public IPEndPoint Dns => At(3);

    public IPEndPoint OtherSigner => At(4);

    public IReadOnlyList<(string Name, IPEndPoint Endpoint)> Resolvers =>
        [("Unbound", _unbound.Endpoint), ("BIND", _bind.Endpoint)];

    /// <summary>The resolvers' last lines about a zone.</summary>
    public string ReasonsFor(string origin) => string.Join('\n', new[] { _unbound.Log, _bind.Log }.SelectMany(
        log => log.Split('\n').Where(line => line.Contains(origin[..^1], StringComparison.Ordinal)).TakeLast(6)));

    public void Serve(params string[] flags)
    {
        _flags = flags;
        var process = Site.StartServing(["--listen", $"{Dns}", "--http", $"{Http}", .. flags]);
        process.Wrote += line => Transcript.Note("server", line);
        Server = new Server(process);
    }

    /// <summary>Stops the server, and starts it again. No resolver is asked in between.</summary>
    public void Restart(Action meanwhile)
    {
        var watched = Zones.Where(zone => zone.Watch.IsOn).ToList();
        watched.ForEach(zone => zone.Watch.Stop());
        Server.Stop().Succeeded();
        meanwhile();
        Serve(_flags);
        watched.ForEach(zone => zone.Watch.Start());
    }

    /// <summary>Gives each zone its script, in the order of the origins, and runs them all at once.</summary>
    public void Run(params Action<ChildZone>[] scripts)
    {
        Assert.Equal(Zones.Count, scripts.Length);
        var tasks = Zones.Zip(scripts, (zone, script) => Task.Factory.StartNew(
            () => script(zone), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default));
        Task.WaitAll([.. tasks]);
    }

    /// <summary>Runs one script for all zones at once.</summary>
    public void RunEach(Action<ChildZone> script) => Run([.. Zones.Select(_ => script)]);

    public void Dispose()
    {
        foreach (var zone in Zones)
            zone.Watch.Dispose();
        Site.Dispose();
    }

    /// <summary>The servers differ by address, since BIND asks them all on one port.</summary>
    private IPEndPoint At(byte host) => new(new IPAddress([127, 0, 0, host]), _port);

    private string RootZone(string[] origins, string? shared) => $"""
        $TTL 3600
        . SOA root.servers. hostmaster.servers. 1 3600 3600 604800 {DsTtl}
        . NS root.servers.
        root.servers. A {At(2).Address}
        epsilon.servers. A {Dns.Address}
        other.servers. A {OtherSigner.Address}
        {string.Join('\n', origins.Select(origin => $"{origin} NS epsilon.servers."))}
        {(shared is null ? "" : $"{shared} NS other.servers.")}

        """;
}
