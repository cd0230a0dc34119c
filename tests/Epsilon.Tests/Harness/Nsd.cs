using System.Net;

namespace Epsilon.Tests.Harness;

/// <summary>NSD as a primary on loopback. It is given nobody to notify, and nobody may transfer from it.</summary>
internal sealed class Nsd
{
    private static readonly string Program = File.Exists("/usr/sbin/nsd") ? "/usr/sbin/nsd" : "nsd";

    private readonly IPEndPoint _endpoint;

    public Nsd(Site site, params IEnumerable<(string Origin, string Path)> zones)
        : this(site, Loopback.FreeEndpoint(), minimal: true, zones)
    {
    }

    /// <param name="minimal">Whether a positive answer comes without the zone's NS records, as ours does.</param>
    public Nsd(Site site, IPEndPoint endpoint, bool minimal, IEnumerable<(string Origin, string Path)> zones)
    {
        _endpoint = endpoint;
        var folder = Directory.CreateDirectory(site.PathOf($"nsd-{endpoint.Address}-{endpoint.Port}")).FullName;
        var file = site.Write($"{folder}/nsd.conf", Configuration(folder, minimal, zones));
        var process = site.Start(Program, "-d", "-c", file);
        site.Own(new Shutdown(process));
        process.WaitFor("nsd started");
    }

    /// <summary>Asserts the same code, flags and sections from both, in any order and case.</summary>
    public void AgreesWith(Server server, IEnumerable<string> questions) => Assert.All(questions, question =>
    {
        var (theirs, ours) = (Client.Ask(_endpoint, question), server.Ask(question));
        Assert.True(Summary(theirs) == Summary(ours), $"For {question}, NSD says\n{theirs}\nbut we say\n{ours}");
    });

    private static string Summary(Reply reply) => string.Join(
        "\n;\n",
        $"{reply.Rcode} {reply.Flags} {reply.HasEdns} {reply.DnssecOk}",
        Summary(reply.Answer),
        Summary(reply.Authority),
        Summary(reply.Additional));

    private static string Summary(IEnumerable<ResourceRecord> section) =>
        string.Join('\n', section.Select(Canonical).Order(StringComparer.Ordinal));

    private static string Canonical(ResourceRecord record)
    {
        var data = record.Data.ToArray();
        Rdata.Canonicalize(record.Type, data);
        return $"{record with { Owner = record.Owner.ToLower(), Data = data }}";
    }

    private string Configuration(string folder, bool minimal, IEnumerable<(string Origin, string Path)> zones) => $"""
        server:
        ip-address: {_endpoint.Address}@{_endpoint.Port}
        server-count: 1
        username: ""
        chroot: ""
        database: ""
        pidfile: ""
        zonesdir: "{folder}"
        xfrdir: "{folder}"
        xfrdfile: "xfrd.state"
        zonelistfile: "zone.list"
        rrl-ratelimit: 0
        minimal-responses: {(minimal ? "yes" : "no")}
        remote-control:
        control-enable: no
        {string.Concat(zones.Select(zone => $"zone:\nname: \"{zone.Origin}\"\nzonefile: \"{zone.Path}\"\n"))}
        """;

    /// <summary>NSD forks, and ends its children in good order only if it is asked to stop.</summary>
    private sealed class Shutdown(Daemon process) : IDisposable
    {
        public void Dispose()
        {
            process.Send(Signal.Terminate);
            process.WaitForExit();
        }
    }
}
