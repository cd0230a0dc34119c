using System.Net;

namespace Epsilon.Tests.Cluster;

/// <summary>Tokens that are revoked while a node dies.</summary>
internal static class TokenFaults
{
    /// <summary>
    /// The node is asked to revoke a token, and is killed before, during or after its answer. Another node is asked
    /// again. Once that has answered, the first may not take the token even while it starts.
    /// </summary>
    /// <param name="lead">How long the request is under way before the kill.</param>
    public static void RevokeAndKill(this TestCluster cluster, CoreNode core, TimeSpan lead)
    {
        var (name, token) = Create(cluster, core);
        HttpAnswer Use(CoreNode at) => new HttpCall("GET /v1/zones") { Token = token }.SendTo(at.Http);
        cluster.Transcript.WaitUntil("every node takes the token", () => cluster.Cores.All(one => Use(one).IsOk));

        var revoking = Task.Run(() => core.Call($"DELETE /v1/tokens/{name}"));
        Thread.Sleep(lead);
        core.Kill();
        var other = cluster.Cores.First(one => one != core);
        cluster.Transcript.WaitUntil("the token is revoked", () =>
            revoking.Result.IsOk || other.Call($"DELETE /v1/tokens/{name}").IsOk);

        core.Start();
        cluster.Transcript.WaitUntil("every node refuses the token", () =>
        {
            Assert.False(Use(core).IsOk, $"{core} took the revoked token {name}.");
            return cluster.Cores.All(one => Use(one).Status == HttpStatusCode.Unauthorized);
        });
        cluster.MakeWhole();
    }

    /// <summary>A try that fails may still have taken its name, so each has another.</summary>
    private static (string Name, string Token) Create(TestCluster cluster, CoreNode core)
    {
        var (name, answer) = ("", default(HttpAnswer));
        cluster.Transcript.WaitUntil("a token is made", () =>
        {
            name = $"{Guid.NewGuid()}";
            answer = core.Call("POST /v1/tokens", $$"""{"name": "{{name}}", "role": "read"}""");
            return answer.IsOk;
        });
        return (name, (string)answer!.Json["token"]!);
    }
}
