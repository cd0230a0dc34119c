using System.Net;
using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Monitoring;

public sealed class StopTests : IDisposable
{
    private readonly Site _site = new();
    private readonly IPEndPoint _http = Loopback.FreeEndpoint();

    [Fact]
    public async Task An_edge_is_unready_at_once_and_answers_its_parked_queries_before_it_ends()
    {
        var (core, edge) = StartBehindFrozenCore(deadline: "25s");
        var asking = Park(edge, "a.t. A +do", "b.t. A +do +tcp");

        edge.Process.Send(Signal.Terminate);

        Scraped.Until(() => new HttpCall("GET /readyz").SendTo(_http).Status == HttpStatusCode.ServiceUnavailable);
        edge.Ask("www.t. A +do").Is(Rcode.NoError, "qr aa");
        Assert.False(asking.IsCompleted);
        core.Process.Send(Signal.Continue);
        Assert.All(await asking, IsProof);
        edge.Process.WaitForExit().Succeeded();
        Assert.DoesNotContain("cut off", edge.Log);
    }

    [Fact]
    [Trait("Form", "Full")]
    public async Task With_no_signer_the_stop_takes_until_the_deadline_and_each_query_is_told()
    {
        var (_, edge) = StartBehindFrozenCore(deadline: "4s");
        var asking = Park(edge, "a.t. A +do", "b.t. A +do +tcp");

        edge.Stop().Succeeded();

        (await asking)[0].Is(Rcode.NoError, "qr tc");
        (await asking)[1].Is(Rcode.ServFail, "qr");
    }

    [Fact]
    [Trait("Form", "Full")]
    public async Task A_single_process_keeps_its_signers_until_its_edge_is_done()
    {
        _site.Environment["EPSILON_DENIALS_DEADLINE"] = "25s";
        var server = _site.Serve(_site.Zone("t.", ""), "--signing-rate", "1", "--http", $"{_http}");
        var asking = Task.Run(() => Client.AskAtOnce(server.Endpoint, "abcd".Select(name => $"{name}.t. A +do +tcp")));
        Scraped.Until(() => new Scraped(_http) is var now
            && now["parked_queries"] + now["queries_total{transport=tcp,rcode=NXDOMAIN}"] == 4);
        Assert.False(asking.IsCompleted);

        server.Stop().Succeeded();

        Assert.All(await asking, IsProof);
    }

    public void Dispose() => _site.Dispose();

    private static void IsProof(Reply reply) =>
        Assert.Contains(reply.Is(Rcode.NXDomain, "qr aa").Authority, record => record.Type == RecordType.NSEC);

    private (Server Core, Server Edge) StartBehindFrozenCore(string deadline)
    {
        var link = $"{Loopback.FreeEndpoint()}";
        _site.Environment["EPSILON_DENIALS_DEADLINE"] = deadline;
        var core = _site.Serve(_site.Zone("t.", "www A 192.0.2.1"), "--link", link);
        var edge = _site.Serve(
            "--role", "edge", "--core", link, "--certs", "epsilon-data/certs/edge", "--data", "edge",
            "--http", $"{_http}");
        Assert.Equal(1, new Scraped(_http)["ready"]);
        core.Process.Send(Signal.Stop);
        return (core, edge);
    }

    private Task<List<Reply>> Park(Server edge, params string[] questions)
    {
        var asking = Task.Factory.StartNew(
            () => Client.AskAtOnce(edge.Endpoint, questions),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default);
        Scraped.Until(() => new Scraped(_http)["parked_queries"] == questions.Length);
        return asking;
    }
}
