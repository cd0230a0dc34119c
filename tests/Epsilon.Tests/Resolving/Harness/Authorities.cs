using System.Net;
using System.Text.Json.Nodes;
using Epsilon.Dnssec;
using Epsilon.Tests.Transfers;

namespace Epsilon.Tests.Resolving;

/// <summary>Signs the zones of the <see cref="Plan"/>, and serves them on one port of several addresses.</summary>
internal sealed class Authorities
{
    private readonly Site _site;
    private readonly HttpClient _api;
    private readonly byte _network = (byte)Random.Shared.Next(1, 255);
    private readonly ILookup<Zone?, Zone> _children = Plan.Zones.ToLookup(zone => zone.Parent);
    private readonly Dictionary<Zone, string> _files = [];
    private readonly Dictionary<string, ResourceRecord> _ds = [];

    public Authorities(Site site)
    {
        _site = site;
        _api = StartEpsilon();
        foreach (var zone in Plan.Zones.OrderByDescending(zone => zone.Name))
            Sign(zone);

        _ = new Nsd(site, this[Host.Root], minimal: false, FilesOf(Host.Root));
        _ = new Nsd(site, this[Host.Nsd], minimal: false, [.. FilesOf(Host.Nsd), .. FilesOf(Host.Forger)]);
        StartKnot();
        site.Own(new Forger(this[Host.Forger], Ask));
        foreach (var zone in Plan.Zones)
            WaitFor(zone);
    }

    public int Port { get; } = Loopback.FreeEndpoint().Port;

    public IEnumerable<ResourceRecord> Anchors => Plan.Zones.SelectMany(zone => Derive(zone, zone.Anchors));

    public string Hints => $". 3600 NS ns.\nns. 3600 A {this[Host.Root].Address}\n";

    public IPEndPoint this[Host host] => new(new IPAddress([127, 53, _network, (byte)host]), Port);

    /// <summary>The right one, whatever the parent publishes.</summary>
    public ResourceRecord Ds(string origin) => _ds[origin];

    public Reply Ask(Host host, string question) => Client.Ask(this[host], question);

    private static ResourceRecord DsOf(Zone zone, string path)
    {
        var key = ZoneText.ReadFile(path, zone.Origin).Records()
            .Single(record => record is { Type: RecordType.DNSKEY, Data.Span: [1, 1, ..] });
        return key with { Type = RecordType.DS, Data = new Dnskey(key.Data.Span).ToDs(zone.Name) };
    }

    /// <summary>With this deadline a busy machine makes denials slow, and does not lose them.</summary>
    private HttpClient StartEpsilon()
    {
        var http = Loopback.FreeEndpoint();
        var settings = _site.Write("epsilon.conf", "epsilon.denials.deadline = 25s");
        _site.Serve("--listen", $"{this[Host.Epsilon]}", "--http", $"{http}", "--config", settings);
        var api = _site.Own(new HttpClient(new SocketsHttpHandler { UseProxy = false }));
        api.BaseAddress = new Uri($"http://{http}/v1/zones/");
        api.DefaultRequestHeaders.Authorization =
            new("Bearer", File.ReadAllText(_site.PathOf("epsilon-data/token")).Trim());
        return api;
    }

    private void StartKnot()
    {
        var folder = Directory.CreateDirectory(_site.PathOf("knot")).FullName;
        var file = _site.Write("knot/conf", $"""
            server:
              rundir: {folder}
              listen: {this[Host.Knot].Address}@{Port}
              udp-workers: 1
              tcp-workers: 1
              background-workers: 1
              tcp-io-timeout: 30000
            log:
              - target: stderr
                any: info
            database:
              storage: {folder}
            template:
              - id: default
                journal-content: none
                zonefile-sync: -1
            zone:
            {string.Concat(FilesOf(Host.Knot).Select(zone => $"  - domain: {zone.Origin}\n    file: {zone.Path}\n"))}
            """);
        _site.Start(OtherServer.PathOf("knotd"), "-c", file).WaitFor("server started");
    }

    /// <summary>Children come first, since the parent needs their DS.</summary>
    private void Sign(Zone zone)
    {
        var file = zone.Signer(_site, (zone.Origin, TextOf(zone)));
        _files[zone] = file.Path;
        if (zone.Host == Host.Epsilon)
            Load(zone, file);
        if (file.Mode == "presigned")
            _ds[zone.Origin] = DsOf(zone, file.Path);
        else if (file.Mode != "off")
            _ds[zone.Origin] = ResourceRecord.Parse((string)Call(HttpMethod.Get, zone.Origin)["ds"]!);
    }

    private void Load(Zone zone, ZoneFile file)
    {
        if (file.KeyFile is var (source, dnskey))
        {
            var key = new JsonObject { ["source"] = source, ["dnskey"] = dnskey };
            Call(HttpMethod.Post, $"{zone.Origin}/keys", $$"""{"keys": [{{key}}]}""");
        }

        Call(HttpMethod.Put, $"{zone.Origin}?signing={file.Mode}", File.ReadAllText(file.Path));
    }

    private JsonNode Call(HttpMethod method, string route, string? body = null)
    {
        using var request = new HttpRequestMessage(method, route);
        request.Content = body is null ? null : new StringContent(body);
        using var response = _api.Send(request);
        var answer = JsonNode.Parse(response.Content.ReadAsStream())!;
        Assert.True(response.IsSuccessStatusCode, $"{method} {route} got {answer}");
        return answer;
    }

    private string TextOf(Zone zone)
    {
        var children = _children[zone].ToList();
        return $"""
            $ORIGIN {zone.Origin}
            $TTL 3600
            @ SOA ns hostmaster 1 1800 900 604800 3600
            {string.Join('\n', children.Prepend(zone).Select(ServerOf))}
            {string.Join('\n', children.SelectMany(child => Derive(child, child.Ds)))}
            {ReplyAssertions.Expand(zone.Records)}

            """;
    }

    private string ServerOf(Zone zone)
    {
        var server = Name.Parse("ns", zone.Name);
        return zone.ServerElsewhere is { } elsewhere
            ? $"{zone.Origin} NS {elsewhere}"
            : $"{zone.Origin} NS {server}\n{server} A {this[zone.Host].Address}";
    }

    private IEnumerable<ResourceRecord> Derive(Zone zone, Func<byte[], byte[][]> derive) =>
        _ds.TryGetValue(zone.Origin, out var ds)
            ? derive(ds.Data.ToArray()).Select(data => ds with { Data = data })
            : [];

    private List<(string Origin, string Path)> FilesOf(Host host) =>
        [.. _files.Where(file => file.Key.Host == host).Select(file => (file.Key.Origin, file.Value))];

    /// <summary>A denial also warms the server, so that no resolver gives up on its first answer.</summary>
    private void WaitFor(Zone zone)
    {
        bool IsServed() => Ask(zone.Host, $"{zone.Origin} LOC +do").Authority
            .Any(record => record.Type == RecordType.SOA && record.Owner == zone.Name);
        Assert.True(SpinWait.SpinUntil(IsServed, TimeSpan.FromMinutes(1)), $"{zone.Host} lacks {zone.Origin}");
    }
}
