using System.Net;
using System.Net.Sockets;

namespace Epsilon.Tests.Commands;

public sealed class RefusalTests : IDisposable
{
    private const string WrongPin = "wr0ng-pin";

    private readonly Site _site = new();
    private readonly string _zone;

    public RefusalTests() => _zone = _site.Zone("t.", "www A 192.0.2.1");

    [Theory]
    [InlineData("--listen", SocketType.Dgram)]
    [InlineData("--listen", SocketType.Stream)]
    [InlineData("--http", SocketType.Stream)]
    public void A_port_in_use_is_named(string flag, SocketType kind)
    {
        var endpoint = Loopback.FreeEndpoint();
        using var holder = new Socket(AddressFamily.InterNetwork, kind, 0);
        holder.Bind(endpoint);
        if (kind == SocketType.Stream)
            holder.Listen();
        Serve(_zone, flag, $"{endpoint}").IsRefused($"{endpoint}", "in use", flag);
    }

    [Fact]
    [Trait("Form", "Full")]
    public void A_second_process_takes_neither_the_data_nor_the_port_of_the_first()
    {
        var first = _site.Serve(_zone);
        Serve(_zone).IsRefused("epsilon-data is in use by another Epsilon process", "--data");
        Serve(_zone, "--data", "second", "--listen", $"{first.Endpoint}").IsRefused("in use", "--listen");
        new Delv(_site, first, "t.").ValidatesNameError("missing.t. A");
    }

    [Fact]
    [Trait("Form", "Full")]
    public void A_key_store_that_cannot_be_used_loses_nothing_and_shows_no_pin()
    {
        var token = _site.Token();
        var first = _site.Serve(_zone, "--key-store", token.Uri);
        List<ToolResult> results = [first.Stop()];

        var wrongPin = token.Uri.Replace(token.PinFile, _site.Write("pin", WrongPin));
        var noModule = token.Uri.Replace(SoftHsmToken.Module, _site.PathOf("absent.so"));
        results.Add(Serve(_zone, "--key-store", wrongPin).IsRefused("PIN"));
        results.Add(Serve(_zone, "--key-store", noModule).IsRefused("absent.so"));
        results.AddRange(Serve(_zone, "--key-store", token.AddToken("empty")), Serve(_zone));
        Assert.All(results[^2..], result => Assert.Equal(1, result.ExitCode));
        Assert.All(results[^2..], result => result.Stderr.Says("t. is not served"));

        var second = _site.Serve(_zone, "--key-store", token.Uri);
        Assert.Equal(first.Ds("t."), second.Ds("t."));
        new Delv(_site, second, "t.").ValidatesNameError("missing.t. A");
        results.Add(second.Stop());
        Assert.All(results, result =>
            Assert.DoesNotMatch($"{SoftHsmToken.Pin}|{WrongPin}", result.Stdout + result.Stderr));
    }

    [Theory]
    [InlineData("--key-store")]
    [InlineData("--keystore")]
    [InlineData("--algorithm")]
    [InlineData("--force")]
    [Trait("Form", "Full")]
    public void A_pin_on_the_command_line_is_not_repeated(string flag)
    {
        var uri = _site.Token().Uri.Split("pin-source")[0] + $"pin-value={WrongPin}";
        var result = Serve(flag, uri);
        Assert.InRange(result.ExitCode, 1, 2);
        Assert.DoesNotContain(WrongPin, result.Stdout + result.Stderr);
    }

    [Fact]
    [Trait("Form", "Full")]
    public void A_server_with_no_good_zone_ends() =>
        Serve(_site.Zone("t.", "www A nowhere")).IsRefused("t.zone:4: ", "No zone can be served.");

    [Fact]
    public async Task One_bad_zone_leaves_the_others_served_and_the_server_unready_until_it_is_mended()
    {
        var http = Loopback.FreeEndpoint();
        var server = _site.Serve(_zone, _site.Zone("bad.", "www A nowhere"), "--http", $"{http}");
        server.Ask("www.t. A").HasAnswer("www.t. A 192.0.2.1");
        server.Ask("www.bad. A").Is(Rcode.ServFail, "qr");
        server.Ask("www.unknown. A").Is(Rcode.Refused, "qr");
        Assert.Equal(HttpStatusCode.OK, await StatusAsync(http, "healthz"));
        Assert.Equal(HttpStatusCode.ServiceUnavailable, await StatusAsync(http, "readyz"));

        _site.Zone("bad.", "www A 192.0.2.2");
        server.Reload();
        Assert.Equal(HttpStatusCode.OK, await StatusAsync(http, "readyz"));
    }

    [Theory]
    [InlineData("", "command")]
    [InlineData("resolve", "resolve")]
    [InlineData("check", "check")]
    [InlineData("check t.zone --pirnt", "--pirnt")]
    [InlineData("check a..b=t.zone", "a..b")]
    public void Wrong_usage_ends_with_status_2(string arguments, string named) =>
        _site.Run(arguments.Split(' ', StringSplitOptions.RemoveEmptyEntries)).IsWrongUsage(named, "--help");

    [Theory]
    [InlineData("--lisen 127.0.0.1:0", "--lisen")]
    [InlineData("--listen 5300", "127.0.0.1:5300")]
    [InlineData("--signing black-lies", "white-lies")]
    [InlineData("--algorithm RSAMD5", "ECDSAP256SHA256")]
    [InlineData("--workers 0", "--workers")]
    [InlineData("t.=t.zone T.=t.zone", "named twice")]
    public void A_wrong_flag_ends_with_status_2_before_anything_is_stored(string arguments, string named)
    {
        Serve(arguments.Split(' ')).IsWrongUsage(named);
        Assert.False(Directory.Exists(_site.PathOf("epsilon-data")));
    }

    public void Dispose() => _site.Dispose();

    private static async Task<HttpStatusCode> StatusAsync(IPEndPoint endpoint, string path)
    {
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        using var response = await client.GetAsync($"http://{endpoint}/{path}");
        return response.StatusCode;
    }

    private ToolResult Serve(params string[] arguments) => _site.StartServing(arguments).WaitForExit();
}
