using System.Text.Json.Nodes;
using Epsilon.Tests.Cluster;
using Epsilon.Tests.Transfers;

namespace Epsilon.Tests.Review;

public sealed class ReviewCommandTests : IDisposable
{
    private readonly Site _site = new();
    private readonly System.Net.IPEndPoint _http = Loopback.FreeEndpoint();

    public ReviewCommandTests()
    {
        _site.Environment["EPSILON_TOKEN"] = TestCluster.Token;
        _site.Environment["EPSILON_SERVER"] = $"http://{_http}";
    }

    [Fact]
    public void A_new_zone_is_held_checked_by_other_makers_tools_and_published()
    {
        var server = Serve();
        var file = _site.Zone("new.", "www A 192.0.2.1\nchild NS ns.other.");
        Run("policy set new. zonemd=on").Succeeded();

        Run($"zone load {file} --signing nsec3 --hold").Succeeded()
            .Says("Serial 1 is held as ", "`epsilon zone publish new. --id ");

        Assert.Equal(Rcode.Refused, server.Ask("www.new. A").Rcode);
        var id = (string)Call("GET /v1/zones/new.").Json["held"]!["id"]!;
        Run("zone list --all").Succeeded().Says("warning: It is not in service.", $"Held: new. {id}: serial 1");
        Call("GET /metrics").Text.Says("epsilon_held_versions{zone=\"other\"} 1");
        Assert.Contains("+ www.new.", Run("zone diff new. --held").Succeeded());
        var export = Run("zone export new. --held").Succeeded();
        Verifiers.Accept("new.", _site.Write("held.zone", export));
        Tool.Run("ldns-verify-zone", "-ZZ", _site.PathOf("held.zone")).Succeeded();
        Call("GET /v1/zones/new./export?held=true&serial=1").Text.Says("Give either held or serial.");
        Call("POST /v1/zones/new./publish?id=0").Text.Says("409", $"The held version is {id}, not 0.");

        Run($"zone publish new. --id {id}").Succeeded().Says("new. published: serial 1.");

        Assert.Equal(export, Call("GET /v1/zones/new./export").Text);
        server.Ask("www.new. A").HasAnswer("www.new. A 192.0.2.1");
        Call("GET /v1/audit").Text.Says($"held the version {id}, of serial 1", $"publication of {id}");
        Run("zone discard new.").IsRefused("No version of new. is held.");
    }

    [Fact]
    [Trait("Form", "Full")]
    public void By_policy_a_named_file_is_held_at_its_first_load_and_at_a_reload()
    {
        var server = Serve();
        Run("policy set named. review=hold").Succeeded();
        server.Stop();
        var file = _site.Zone("named.", "www A 192.0.2.1");

        server = Serve(file);
        Assert.True(Call("GET /readyz").IsOk);
        Assert.Empty(server.Ask("www.named. A").Answer);
        var id = (string)Held("named.")!["id"]!;
        server.Stop();
        server = Serve(file);
        Run($"zone publish named. --id {id}").Succeeded();

        _site.Zone("named.", "www A 192.0.2.66", serial: 2);
        server.Reload();
        Run("zone status named.").Succeeded().Says("warning: A version with serial 2 has been held", "over serial 1");
        Run("zone discard named.").Succeeded();
        server.Reload();

        Assert.Null(Held("named."));
        server.Ask("www.named. A").HasAnswer("www.named. A 192.0.2.1");
    }

    [Fact]
    [Trait("Form", "Full")]
    public void By_policy_each_transfer_from_knot_is_held_and_fetched_once()
    {
        var knot = new KnotServer(_site, new SharedKey("knot"));
        var server = Serve("--tsig-file", _site.Write("tsig.keys", knot.Key.Text));
        void Write(int serial) => File.WriteAllText(
            knot.FileOf("fed."),
            ZoneText.Apex.Replace(" 1 1800 ", $" {serial} 1800 ", StringComparison.Ordinal) + $"v TXT {serial}\n");
        void WaitForHeld(int serial) => server.Process.WaitFor($"A version with serial {serial} has been held");
        Write(1);
        knot.Start(server.Endpoint, ["fed."], []);

        Run($"policy set fed. review=hold primaries={knot.AsPeer}").Succeeded();
        WaitForHeld(1);
        Assert.Empty(server.Ask("v.fed. TXT").Answer);
        Run("zone publish fed.").Succeeded();
        Write(2);
        knot.Reload();
        WaitForHeld(2);
        Run("zone refresh fed.").Succeeded().Says("Serial 2 is held as ");

        server.Ask("v.fed. TXT").HasAnswer("v.fed. TXT 1");
        Assert.Equal(2, knot.Log.Split('\n').Count(line => line.Contains("XFR, outgoing") && line.Contains("started")));
        Run("zone publish fed.").Succeeded();
        server.Ask("v.fed. TXT").HasAnswer("v.fed. TXT 2");
    }

    public void Dispose() => _site.Dispose();

    private Server Serve(params string[] arguments) => _site.Serve([.. arguments, "--http", $"{_http}"]);

    private ToolResult Run(string words) => _site.Run(words.Split(' '));

    private HttpAnswer Call(string line) => new HttpCall(line).SendTo(_http);

    private JsonNode? Held(string origin) => Call($"GET /v1/zones/{origin}").Json["held"];
}
