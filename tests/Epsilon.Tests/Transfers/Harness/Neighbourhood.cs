using System.Diagnostics;
using System.Net;
using System.Text.Json.Nodes;
using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Transfers;

[CollectionDefinition(nameof(Neighbourhood))]
public sealed class NeighbourhoodTurns : ICollectionFixture<Neighbourhood>;

/// <summary>
/// One Epsilon beside Knot, NSD and BIND. Each of them follows <see cref="Followed"/>, and is the primary of
/// <c>plain.NAME.</c> and <c>signed.NAME.</c>
/// </summary>
public sealed class Neighbourhood : IDisposable
{
    private const string Settings = """
        epsilon.signatures.dnskey-ttl = 1s
        epsilon.keys { propagation = 1s, parent-ds-ttl = 1s }
        epsilon.denials.deadline = 25s
        """;

    private readonly IPEndPoint _http = Loopback.FreeEndpoint();

    public Neighbourhood()
    {
        try
        {
            Others =
            [
                new KnotServer(Site, Keys["knot"]), new NsdServer(Site, Keys["nsd"]),
                new BindServer(Site, Keys["bind"]),
            ];
            Site.Environment["EPSILON_TOKEN"] = TestCluster.Token;
            Site.Environment["EPSILON_SERVER"] = $"http://{_http}";
            Server = Site.Serve([
                "--http", $"{_http}", "--standby", "nsec3", "--config", Site.Write("settings.conf", Settings),
                "--tsig-file", Site.Write("tsig.keys", string.Concat(Keys.Values.Select(key => key.Text))),
                .. Hashes.SelectMany(hash => (string[])["--allow-update", hash, "--allow-transfer", hash]),
                "--allow-update", "narrow.=narrow",
                "--allow-dnskey-update", "signer.=sha512", "--allow-dnskey-update", "signer.=narrow",
                "--allow-transfer", "net.=127.0.0.2/31", "--allow-transfer", "both.=narrow@127.0.0.2",
                .. Others.SelectMany(FlagsFor),
            ]);
            Load("lies.", "", LiveZone.Bulk);
            Load("long.", "", $"{LiveZone.Bulk}text TXT {LiveZone.LongText}");
            Load("nsec.", "signing=nsec");
            Load("opt-out.", "signing=nsec3-opt-out");
            foreach (var other in Others)
            {
                Write(other, serial: 1);
                other.Start(Server.Endpoint, OwnOf(other), Followed);
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    internal static string[] Followed { get; } = ["lies.", "nsec.", "opt-out.", "long."];

    /// <summary>The names of the keys that may update any zone.</summary>
    internal static string[] Hashes { get; } = ["sha1", "sha256", "sha384", "sha512"];

    internal Dictionary<string, SharedKey> Keys { get; } = ((SharedKey[])
    [
        new("knot"), new("nsd", "hmac-sha384"), new("bind", "hmac-sha512"), new("narrow"),
        .. Hashes.Select(hash => new SharedKey(hash, $"hmac-{hash}")),
    ]).ToDictionary(key => key.Name);

    internal IPEndPoint Http => _http;

    internal Site Site { get; } = new();

    internal Server Server { get; }

    internal IReadOnlyList<OtherServer> Others { get; }

    public void Dispose() => Site.Dispose();

    internal static string[] OwnOf(OtherServer other) => [$"plain.{other.Key.Name}.", $"signed.{other.Key.Name}."];

    /// <summary>Writes the files of the zones that the other server is the primary of.</summary>
    internal static void Write(OtherServer other, int serial, string more = "")
    {
        var (plain, signed) = (OwnOf(other)[0], OwnOf(other)[1]);

        // NSD takes a record of this length, but does not transfer it.
        var longest = other is NsdServer ? "" : $"text TXT {LiveZone.LongText}\n";
        File.WriteAllText(other.FileOf(plain), LiveZone.Text(serial, LiveZone.Bulk + longest + more));
        File.WriteAllText(other.FileOf(signed), LiveZone.Text(serial, more));

        // NSD 4.6 fails to make an IXFR from the NSEC3 form of this zone.
        LiveZone.Sign(signed, other.FileOf(signed), other is NsdServer ? [] : ["-3", "-", "-A"]);
    }

    internal OtherServer Other(string name) => Others.Single(other => other.Key.Name == name);

    /// <inheritdoc cref="HttpCall"/>
    internal JsonNode Call(string line, string? body = null) => new HttpCall(line, body).SendTo(_http).Json;

    internal void Load(string zone, string query = "", string more = "") =>
        Call($"PUT /v1/zones/{zone}?{query}", LiveZone.Text(more: more));

    internal ResourceRecord Ds(string zone) => ResourceRecord.Parse((string)Call($"GET /v1/zones/{zone}")["ds"]!);

    /// <summary>Returns what nsupdate said.</summary>
    internal string Update(string zone, string lines) =>
        Clients.Update("nsupdate", Server.Endpoint, zone, lines, ["-v", .. Keys["sha256"].Flag]);

    internal void WaitUntil(string what, Func<bool> condition)
    {
        for (var waited = Stopwatch.StartNew(); !condition(); Thread.Sleep(50))
        {
            if (waited.Elapsed > TimeSpan.FromSeconds(40))
                Assert.Fail($"Waited in vain until {what}.\n{Server.Log}{string.Concat(Others.Select(o => o.Log))}");
        }
    }

    /// <summary>Waits for the same serial on both, and asserts the same records.</summary>
    internal void AgreesWith(OtherServer other, string zone)
    {
        WaitUntil($"{other.Key.Name} has our serial of {zone}", () =>
            Clients.Serial(other.Endpoint, zone) is { } serial && serial == Clients.Serial(Server.Endpoint, zone));
        Assert.Equal(
            Clients.Transfer(other.Endpoint, zone, other.Key).Order(StringComparer.Ordinal),
            Clients.Transfer(Server.Endpoint, zone, Keys["sha1"]).Order(StringComparer.Ordinal));
    }

    private static IEnumerable<string> FlagsFor(OtherServer other) =>
    [
        "--allow-transfer", other.Key.Name,
        .. Followed.SelectMany(zone => (string[])["--notify", $"{zone}={other.AsPeer}"]),
        .. OwnOf(other).SelectMany(zone => (string[])["--secondary", $"{zone}={other.AsPeer}"]),
    ];
}
