using System.Text.Json.Nodes;

namespace Epsilon.Tests.Monitoring;

public sealed class LogTests : IDisposable
{
    private readonly Site _site = new();

    [Fact]
    public void In_json_each_line_is_an_object_with_its_level_zone_and_source()
    {
        _site.Environment["EPSILON_DENIALS_MAX_PARKED"] = "1";
        var dns = Loopback.FreeEndpoint();
        var server = _site.StartServing(
            _site.Zone("t.", ""), _site.Zone("bad.", "www A \"no\\\"where\""), "--log-format", "json",
            "--signing-rate", "1", "--listen", $"{dns}");
        server.WaitFor("Serving ");
        Client.AskAtOnce(dns, "abcd".Select(name => $"{name}.t. A +do"));
        server.WaitFor("cannot sign every denial");
        server.Send(Signal.Terminate);

        var log = Parse(server.WaitForExit().Stderr);

        (string, string, string) About(string text)
        {
            var found = log.Single(entry => $"{entry["message"]}".Contains(text));
            return ($"{found["level"]}", $"{found["zone"]}", $"{found["source"]}".Split(':')[0]);
        }

        Assert.Equal(("info", "t.", ""), About("t. loaded: serial 1"));
        Assert.Equal(("error", "bad.", "bad.zone"), About("where"));
        Assert.Equal(("error", "bad.", ""), About("bad. is not served"));
        Assert.Equal(("warning", "t.", "LoadWatchActor"), About("cannot sign every denial"));
        Assert.Equal(("info", "", ""), About("Stopped."));
        Assert.All(log, entry => Assert.InRange((DateTime.UtcNow - (DateTime)entry["time"]!).TotalMinutes, 0, 10));
        Assert.DoesNotContain(log, entry => $"{entry["message"]}".Split(':')[0] == $"{entry["level"]}");
    }

    [Fact]
    public void A_refused_start_is_an_error_in_json_and_shows_no_secret()
    {
        var ended = _site.Run("serve", "--log-format", "json", "--workers", "pkcs11:?pin-value=1234");

        var entry = Assert.Single(Parse(ended.Stderr));
        Assert.Equal("error", $"{entry["level"]}");
        Assert.Contains("pin-value=(hidden)", $"{entry["message"]}");
        Assert.DoesNotContain("1234", $"{entry["message"]}");
    }

    public void Dispose() => _site.Dispose();

    private static List<JsonNode> Parse(string log) =>
        [.. log.TrimEnd().Split('\n').Select(line => JsonNode.Parse(line)!)];
}
