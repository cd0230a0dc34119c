using System.Net;
using System.Security.Cryptography;
using Epsilon.Tests.Cluster;
using Epsilon.Tests.Monitoring;

namespace Epsilon.Tests.Web;

/// <summary>
/// A core node with an edge of its own, one that follows it, and one that was killed. It has 60 sound zones, and after
/// them in canonical order some with each kind of trouble.
/// </summary>
public sealed class TroubledRegistry : IDisposable
{
    private const int Sound = 60;

    private readonly IPEndPoint _http = Loopback.FreeEndpoint(), _link = Loopback.FreeEndpoint();

    public TroubledRegistry()
    {
        Site.Environment["EPSILON_TOKEN"] = TestCluster.Token;
        Site.Write("failing.zone", ZoneText.Apex.Replace("1800 900", "1 1", StringComparison.Ordinal));
        Site.Write("expired.zone", ZoneText.Apex.Replace("1800 900 604800", "1 1 2", StringComparison.Ordinal));
        var primary = Site.Serve(
            "z-failing.=failing.zone", "z-expired.=expired.zone", "--signing", "off", "--data", "primary",
            "--allow-transfer", "127.0.0.1");
        Site.Write("nameless", "www A 192.0.2.1\n");
        Core = Site.Serve(
            Site.Zone("z-bad-file.", "www A 192.0.2.256"), "nameless", Site.Zone("xn--bcher-kva.", ""),
            "--secondary", $"z-never-came.={Loopback.FreeEndpoint()}",
            "--secondary", $"z-failing.={primary.Endpoint}", "--secondary", $"z-expired.={primary.Endpoint}",
            "--canary", "500ms", "--link", $"{_link}", "--http", $"{_http}");
        Site.Environment["EPSILON_SERVER"] = Url;
        Scraped.Until(() => Call("GET zones/z-failing.").IsOk && Call("GET zones/z-expired.").IsOk);
        primary.Stop();

        Vanished = ServeEdge("vanished");
        Scraped.Until(() => Call("GET status").Json["edges"]!.AsArray().Count == 2);
        Vanished.Stop(Signal.Kill);
        for (var number = 1; number < Sound; number++)
            Load($"a{number}.", "off");
        foreach (var origin in Bogus)
            LoadWithBadSignature(origin);
        Load("z-rejected.", "off");
        MakeEdgeReject("z-rejected.");
    }

    /// <summary>More than an edge names among its alarms.</summary>
    internal static IEnumerable<string> Bogus => Enumerable.Range(1, 7).Select(number => $"z-forged{number}.");

    internal Site Site { get; } = new();

    internal Server Core { get; }

    internal Server Vanished { get; }

    internal string Url => $"http://{_http}";

    public void Dispose() => Site.Dispose();

    /// <param name="line">A method and a route below /v1/.</param>
    internal HttpAnswer Call(string line, string? body = null) =>
        new HttpCall(line.Replace(" ", " /v1/", StringComparison.Ordinal), body).SendTo(_http);

    private void Load(string origin, string signing) =>
        Assert.True(Call($"PUT zones/{origin}?signing={signing}", $"{ZoneText.Apex}www A 192.0.2.1\n").IsOk);

    private void LoadWithBadSignature(string origin)
    {
        Load(origin, "nsec");
        var signed = Call($"GET zones/{origin}/export").Text;
        var forged = signed.Replace("192.0.2.1", "192.0.2.6", StringComparison.Ordinal);
        Assert.NotNull(Call($"PUT zones/{origin}?signing=presigned&verify=structure&force=true", forged).Json);
    }

    /// <summary>The edge cannot store a version while a folder is in the place of the zone's log.</summary>
    private void MakeEdgeReject(string origin)
    {
        ServeEdge("edge");
        var log = $"{Convert.ToHexStringLower(SHA256.HashData(Name.Parse(origin).Wire), 0, 16)}.log";
        string[] Find() => Directory.GetFiles(Site.PathOf("edge"), log, SearchOption.AllDirectories);
        Scraped.Until(() => Call($"GET zones/{origin}").Json["edges"]!.AsArray() is [var one, var other]
            && one!["serial"] is not null && other!["serial"] is not null);
        var path = Assert.Single(Find());
        File.Delete(path);
        Directory.CreateDirectory(path);
        Assert.True(Call($"POST zones/{origin}/changes", """{"add": ["ftp A 192.0.2.2"]}""").IsOk);
    }

    private Server ServeEdge(string data) => Site.Serve(
        "--role", "edge", "--core", $"{_link}", "--certs", "epsilon-data/certs/edge", "--data", data,
        "--canary", "off");
}
