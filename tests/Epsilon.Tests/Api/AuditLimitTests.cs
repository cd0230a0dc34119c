using System.Net;
using System.Text.Json.Nodes;
using Epsilon.Tests.Cluster;
using Epsilon.Tests.Monitoring;
using Epsilon.Tests.Transfers;

namespace Epsilon.Tests.Api;

/// <summary>The audit trail under a flood, on a full disk, over the link, and as it grows old.</summary>
public sealed class AuditLimitTests : IDisposable
{
    private const string Change = """{"add": ["new A 192.0.2.1"]}""";

    private readonly Site _site = new() { Environment = { ["EPSILON_TOKEN"] = TestCluster.Token } };
    private readonly IPEndPoint _http = Loopback.FreeEndpoint();

    public void Dispose() => _site.Dispose();

    [Fact]
    public void A_flood_of_strangers_is_counted_and_hides_no_known_client()
    {
        const int Flood = 1500;
        var server = _site.StartServing(Arguments("--log-format", "json"));
        server.WaitFor("Serving ");
        Parallel.For(0, Flood, new() { MaxDegreeOfParallelism = 4 }, _ =>
            new HttpCall("DELETE /v1/zones/t.") { Token = "wrong" }.SendTo(_http));
        Call("POST /v1/zones/t./changes", "{}");
        Assert.InRange(new Scraped(_http)["audit_left_out_total"], Flood - 120, Flood - 100);
        server.Send(Signal.Terminate);
        var log = server.WaitForExit().Stderr;

        Serve();
        var refusals = Entries("outcome=refused").ToLookup(entry => $"{entry["identity"]}");
        Assert.Equal("changeZone", $"{Assert.Single(refusals["token server"])["action"]}");
        Assert.Equal(Flood, refusals[""].Sum(entry => (int?)entry["leftOut"] ?? 1));
        var logged = log.Split('\n').Where(line => line.Contains("\"outcome\":\"refused\"")).ToList();
        Assert.Equal(refusals.Sum(some => some.Count()), logged.Count);
        Assert.Equal("t.", $"{JsonNode.Parse(logged[0])!["audit"]!["zone"]}");
        Assert.Equal("command line", $"{Assert.Single(Entries("name=www.t."))["identity"]}");
    }

    [Fact]
    [Trait("Form", "Full")]
    public void Entries_go_when_their_time_is_up()
    {
        _site.Environment["EPSILON_AUDIT_RETENTION"] = "4s";
        Serve();
        Assert.True(Call("POST /v1/zones/t./changes", Change).IsOk);
        Assert.NotEmpty(Entries("name=new.t."));

        Scraped.Until(() => Entries("").Count == 0);
    }

    [SmallDiskFact]
    [Trait("Form", "Full")]
    public void An_export_on_a_full_disk_is_served_and_logged_and_is_stored_once_there_is_room()
    {
        var disk = _site.Own(new SmallDisk(_site.PathOf("disk"), mebibytes: 64));
        var server = Serve("--data", "disk/data");
        disk.Fill();

        Assert.True(Call("GET /v1/zones/t./export").IsOk);
        Scraped.Until(() => server.Log.Contains("action=exportZone") && server.Log.Contains("takes no entries now"));
        Assert.Equal(1, new Scraped(_http)["audit_waiting_entries"]);

        disk.MakeRoom();
        Scraped.Until(() => Entries("").Count(entry => $"{entry["action"]}" == "exportZone") == 1);
    }

    [Fact]
    [Trait("Form", "Full")]
    public void An_edge_that_was_cut_off_reports_its_transfers_when_the_core_is_back()
    {
        var (key, link) = (new SharedKey("partner"), $"{Loopback.FreeEndpoint()}");
        var core = Serve("--link", link);
        var edge = _site.Serve(
            "--role", "edge", "--core", link, "--certs", "epsilon-data/certs/edge", "--data", "edge",
            "--tsig-file", _site.Write("keys", key.Text), "--allow-transfer", "partner");
        core.Stop();

        Clients.Transfer(edge.Endpoint, "t.", key);
        Clients.Dig(edge.Endpoint, "t.", "AXFR");
        Scraped.Until(() => edge.Log.Contains("outcome=refused action=sendTransfer"));
        var back = DateTimeOffset.UtcNow;
        Serve("--link", link);

        Scraped.Until(() => Entries("outcome=refused").Count > 0);
        var entries = Entries("zone=t.").FindAll(entry => $"{entry["via"]}" == "transfer");
        Assert.Equal(["refused ", "done key partner."], entries.Select(one => $"{one["outcome"]} {one["identity"]}"));
        Assert.All(entries, entry => Assert.True((DateTimeOffset)entry["at"]! < back));
        Assert.All(entries, entry => Assert.EndsWith($"{edge.Endpoint}", $"{entry["edge"]}"));
    }

    [Fact]
    [Trait("Form", "Full")]
    public void A_secondary_zone_records_the_transfers_from_Knot()
    {
        var (knot, front) = (new KnotServer(_site, new SharedKey("knot")), Loopback.FreeEndpoint());
        File.WriteAllText(knot.FileOf("theirs."), LiveZone.Text());
        knot.Start(front, ["theirs."], []);
        Serve("--listen", $"{front}", "--tsig-file", _site.Write("keys", knot.Key.Text),
            "--secondary", $"theirs.={knot.AsPeer}");
        Scraped.Until(() => Clients.Serial(front, "theirs.") == 1);

        File.WriteAllText(knot.FileOf("theirs."), LiveZone.Text(serial: 2, "new A 192.0.2.8"));
        knot.Reload();
        Scraped.Until(() => Clients.Serial(front, "theirs.") == 2);

        Assert.Equal(
            ["key knot.: IXFR of serial 2", "key knot.: AXFR of serial 1"],
            Entries("name=new.theirs.").Select(entry => $"{entry["identity"]}: {entry["detail"]}".Split(';')[0]));
    }

    private string[] Arguments(params string[] flags) =>
        [_site.Zone("t.", "www A 192.0.2.1"), "--signing", "off", "--http", $"{_http}", .. flags];

    private Server Serve(params string[] flags) => _site.Serve(Arguments(flags));

    private HttpAnswer Call(string line, string? body = null) => new HttpCall(line, body).SendTo(_http);

    private List<JsonNode> Entries(string filters) =>
        [.. Call($"GET /v1/audit?limit=1000&{filters}").Json["entries"]!.AsArray().OfType<JsonNode>()];
}
