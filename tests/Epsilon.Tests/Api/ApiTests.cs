using System.Net.Sockets;
using System.Text;
using static System.Net.HttpStatusCode;

namespace Epsilon.Tests.Api;

public sealed class ApiTests(ServedApi api) : IClassFixture<ServedApi>
{
    private const string Zone = ZoneText.Apex + "c 600 NS ns.other.\n";

    [Theory]
    [InlineData("Authorization: Bearer wrong")]
    [InlineData("Authorization: Bearer ")]
    [InlineData("Authorization: Basic YTpi")]
    public async Task A_wrong_token_gets_nothing(string header)
    {
        await api.CallAsync(Unauthorized, "PUT zones/locked.", Zone, header);
        await api.CallAsync(Unauthorized, "GET zones", null, header);
        await api.CallAsync(Unauthorized, "GET no-such-route", null, header);

        await api.CallAsync(NotFound, "GET zones/locked.");
    }

    [Fact]
    public async Task A_zone_is_loaded_changed_and_removed_and_validates_meanwhile()
    {
        Assert.Equal(1, (int)(await api.CallAsync(OK, "PUT zones/life?signing=nsec3&standby=none", Zone))["serial"]!);
        const string Change = """{"add": ["c NS ns2.other.", "www A 192.0.2.1"]}""";
        Assert.Equal(2, (int)(await api.CallAsync(OK, "POST zones/LIFE./changes", Change))["serial"]!);

        api.Server.Ask("c.life. A").HasAuthority("c.life. 600 NS ns.other.\nc.life. 600 NS ns2.other.");
        new Unbound(api.Site, api.Server, "life.").Validates("www.life. A");
        await api.CallAsync(OK, "PUT zones/life", Zone);
        var zone = await api.CallAsync(OK, "GET zones/life");
        Assert.Equal(("nsec3", 3, 3), ($"{zone["signing"]}", (int)zone["serial"]!, (int)zone["edges"]![0]!["serial"]!));

        await api.CallAsync(OK, "DELETE zones/life");
        await api.CallAsync(NotFound, "DELETE zones/life");
        await api.CallAsync(NotFound, "POST zones/life/changes", Change);
        api.Server.Ask("life. SOA").Is(Rcode.Refused, "qr");
    }

    [Fact]
    public async Task A_change_can_expect_a_serial_and_be_sent_again()
    {
        const string Route = "POST zones/again/changes";
        const string Change = """{"add": ["a A 192.0.2.1"], "expectedSerial": 1}""";
        await api.CallAsync(OK, "PUT zones/again", Zone);

        await api.CallAsync(OK, Route, Change, "Idempotency-Key: k");
        Assert.Equal(2, (int)(await api.CallAsync(OK, Route, Change, "Idempotency-Key: k"))["serial"]!);
        await api.CallAsync(Conflict, Route, Change);
        await api.CallAsync(Conflict, Route, """{"add": ["b A 192.0.2.1"]}""", "Idempotency-Key: k");
        await api.CallAsync(Conflict, Route, """{"add": ["b A 192.0.2.1"]}""", "If-Match: \"1\"");

        Assert.Equal("2", api.Server.Serial("again."));
    }

    [Fact]
    public async Task A_bad_request_says_what_is_wrong_and_changes_nothing()
    {
        await api.CallAsync(OK, "PUT zones/bad", Zone);
        var secret = api.Site.Write("secret", "x TXT hidden\n");
        (System.Net.HttpStatusCode Status, string Line, string? Body, string Detail)[] cases =
        [
            (UnprocessableEntity, "PUT zones/bad", $"{Zone}x A nonsense", "upload:5:"),
            (UnprocessableEntity, "PUT zones/bad", $"{Zone}$INCLUDE {secret}", "$INCLUDE is not allowed"),
            (UnprocessableEntity, "PUT zones/bad", "", "SOA"),
            (UnprocessableEntity, "POST zones/bad/changes", """{"add": ["c DS 1 13 0 00"]}""", "reserved"),
            (BadRequest, "PUT zones/bad?signing=nsec4", Zone, "nsec3-opt-out"),
            (BadRequest, "PUT zones/bad?singing=nsec", Zone, "singing"),
            (BadRequest, "PUT zones/a..b", Zone, "empty label"),
            (BadRequest, "POST zones/bad/changes", "{", "must be"),
            (BadRequest, "POST zones/bad/changes", "null", "must be"),
            (BadRequest, "POST zones/bad/changes", "{}", "no records"),
            (BadRequest, "POST zones/bad/changes", """{"add": ["a A 192.0.2.1"], "remove": []}""", "$.remove"),
            (BadRequest, "POST zones/bad/changes", """{"add": ["a A 192.0.2.1", null]}""", "add[1]"),
            (MethodNotAllowed, "POST zones/bad", Zone, "DELETE, GET, PUT"),
            (NotFound, "GET keys", null, "no such route"),
        ];

        foreach (var (status, line, body, detail) in cases)
            Assert.Contains(detail, $"{(await api.CallAsync(status, line, body))["detail"]}");
        Assert.Equal("1", api.Server.Serial("bad."));
    }

    [Fact]
    public async Task An_upload_that_is_cut_short_loads_nothing()
    {
        var url = new Uri(api.Url);
        using var client = new TcpClient(url.Host, url.Port);
        var stream = client.GetStream();
        await stream.WriteAsync(Encoding.ASCII.GetBytes($"PUT /v1/zones/cut HTTP/1.1\r\nHost: a\r\n"
            + $"Authorization: Bearer {api.Token}\r\nContent-Length: {Zone.Length + 1}\r\n\r\n{Zone}"));
        client.Client.Shutdown(SocketShutdown.Send);
        await stream.CopyToAsync(Stream.Null).ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);

        await api.CallAsync(NotFound, "DELETE zones/cut");
    }

    [Fact]
    [Trait("Form", "Full")]
    public void The_zone_commands_do_what_the_routes_do()
    {
        const string Origin = "0/25.2.0.192.in-addr.arpa.";
        string Zone(params string[] arguments) => api.Site.Run(["zone", .. arguments]).Succeeded();
        api.Site.Write("reverse.zone", ApiTests.Zone);
        api.Site.Write("broken.zone", $"{ApiTests.Zone}x A nonsense\n");

        Assert.Equal($"{Origin} loaded: serial 1.\n", Zone("load", $"{Origin}=reverse.zone", "--signing", "nsec"));
        Assert.Equal("{\"serial\":2}\n", Zone("change", Origin, "--add", "1 PTR a.other.", "--json"));
        api.Site.Run("zone", "load", $"{Origin}=broken.zone").IsRefused("broken.zone:5:", "Nothing was changed");
        api.Site.Run("zone", "change", Origin, "--add", "2 PTR b.", "--expect-serial", "1").IsRefused("serial 2");
        Assert.Matches($"{Origin} +2 +nsec +3", Zone("list"));
        Assert.Matches("lives on .+\nedge .+serial 2", Zone("status", Origin));
        Assert.Equal(api.Server.Ds(Origin), ResourceRecord.Parse(Zone("ds", Origin)));
        var exported = api.Site.Write("exported.zone", Zone("export", Origin));
        Tool.Run("ldns-verify-zone", exported).Succeeded();
        Zone("remove", Origin);

        api.Site.Run("zone", "status", Origin).IsRefused("no zone");
        api.Site.Run("zone", "list", "--server", $"http://{Loopback.FreeEndpoint()}").IsRefused("--server");
    }

    [Theory]
    [InlineData("--role edge", "--core")]
    [InlineData("--role zones", "--database")]
    [InlineData("--role cook", "signer")]
    [InlineData("--node 127.0.0.1:1 --seed 127.0.0.1:2", "--database")]
    [InlineData("--node 127.0.0.1:1 --database postgresql://a:hush@127.0.0.1:2/b", "--certs")]
    [InlineData("--databse postgresql://a:hush@127.0.0.1:2/b", "--databse")]
    public void Flags_that_make_no_cluster_are_wrong_usage(string flags, string advice) =>
        Assert.DoesNotContain("hush", api.Site.Run(["serve", .. flags.Split(' ')]).IsWrongUsage(advice).Stderr);
}
