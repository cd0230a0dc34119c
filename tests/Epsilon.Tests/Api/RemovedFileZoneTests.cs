namespace Epsilon.Tests.Api;

/// <summary>A protected zone is removed while its file is on the server's command line.</summary>
[Trait("Form", "Full")]
public sealed class RemovedFileZoneTests : IDisposable
{
    private readonly Site _site = new();
    private readonly string[] _arguments;

    public RemovedFileZoneTests()
    {
        var endpoint = Loopback.FreeEndpoint();
        _arguments = ["--http", $"{endpoint}", _site.Zone("t.", "a TXT x")];
        _site.Environment["EPSILON_SERVER"] = $"http://{endpoint}";
    }

    public void Dispose() => _site.Dispose();

    [Fact]
    public async Task An_older_file_leaves_it_removed_and_the_server_ready()
    {
        var server = _site.Serve(_arguments);
        Run("policy set t. protected=on");
        _site.Run("zone", "change", "t.", "--add", "b TXT y").Succeeded();
        _site.Run("zone", "remove", "t.", "--force").Stderr.Says("on this node's command line");

        server.Reload();
        server.Log.Says("older than the zone", "undo-remove t.");
        server.Stop();
        server = _site.Serve(_arguments);

        server.Ask("t. SOA").Is(Rcode.Refused, "qr");
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        using var ready = await http.GetAsync(new Uri($"{_site.Environment["EPSILON_SERVER"]}/readyz"));
        Assert.True(ready.IsSuccessStatusCode);
        Run("zone list --all").Says("warning: It was removed at", "was refused");

        Run("zone undo-remove t.");
        server.Ask("b.t. TXT").Is(Rcode.NoError, "qr aa");
        Assert.Matches("health +ok", Run("zone status t."));
    }

    [Fact]
    public void A_file_that_is_held_at_a_start_is_named_in_the_audit_trail()
    {
        var server = _site.Serve(_arguments);
        Run("policy set t. protected=on review=hold");
        Run("zone remove t. --force");
        server.Stop();

        _site.Serve(_arguments);

        Assert.Matches("loadFile.*load of .*held the version [0-9a-f]{12}", Run("audit"));
        Run("zone undo-remove t.");
        _site.Run("zone", "change", "t.", "--add", "b TXT y").Succeeded();
        _site.Run("zone", "publish", "t.").IsRefused("came into service after this version was held");
    }

    private string Run(string line) => _site.Run(line.Split(' ')).Succeeded();
}
