using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Monitoring;

public sealed class FirstLoginTests
{
    [Fact]
    [Trait("Form", "Full")]
    public void A_signer_that_starts_without_its_token_is_ready_only_once_that_is_back()
    {
        using var site = new Site();
        var (token, http) = (site.Token(), Loopback.FreeEndpoint());
        Daemon Start(string label) => site.StartServing(
            "--role", "zones,signer", "--http", $"{http}", "--key-store", token.Uri.Replace("=epsilon?", $"={label}?"));
        bool IsReady() => new HttpCall("GET /readyz").SendTo(http).IsOk;
        var first = Start("epsilon");
        first.WaitFor("Serving ");
        first.Send(Signal.Terminate);
        first.WaitForExit();

        var second = Start("later");
        Assert.True(SpinWait.SpinUntil(
            () => second.Stderr.Contains("Serving ") && second.Stderr.Contains("until it reaches its key store"),
            WatchedClock.Patience));
        Assert.False(IsReady());

        site.Start("softhsm2-util", "--init-token", "--free", "--label", "later", "--so-pin", "5678", "--pin",
            File.ReadAllText(token.PinFile).Trim()).WaitForExit().Succeeded();
        Assert.True(SpinWait.SpinUntil(IsReady, WatchedClock.Patience));
    }
}
