using Epsilon.Tests.Api;
using Epsilon.Tests.Monitoring;
using static System.Net.HttpStatusCode;

namespace Epsilon.Tests.Review;

/// <summary>What the person who approves a held version is shown.</summary>
public sealed class ReviewerTests(ServedApi api) : IClassFixture<ServedApi>
{
    [Fact]
    public async Task The_token_is_shown_before_the_name_that_it_claims_and_a_replaced_hold_is_named()
    {
        const string Holder = "token registry as \"alice\" from 127.0.0.1";
        var token = Run("token create registry --role admin").Succeeded().Trim();
        string[] headers = [$"Authorization: Bearer {token}", "Epsilon-Author: alice"];
        var first = await api.CallAsync(OK, "PUT zones/who.?hold=true", ZoneText.Apex, headers);
        var second = await api.CallAsync(OK, "PUT zones/who.?hold=true", ZoneText.Apex, headers);
        var (replaces, id) = ($"replaces {first["heldId"]}, held by {Holder}", second["heldId"]);

        Assert.Null(first["warnings"]);
        $"{second["warnings"]![0]}".Says(replaces);
        Assert.Equal("token registry", $"{(await api.CallAsync(OK, "GET zones/who."))["held"]!["identity"]}");
        var status = Run("zone status who.").Succeeded();
        status.Says($"load by {Holder}");
        Assert.DoesNotContain("standby", status, StringComparison.Ordinal);
        Run("zone ds who.").IsRefused($"publish it first with `epsilon zone publish who. --id {id}`");

        await api.CallAsync(OK, $"POST zones/who./publish?id={id}", null, "Epsilon-Author: bob");

        var version = (await api.CallAsync(OK, "GET zones/who./history"))["versions"]![0]!;
        Assert.Equal(
            [$"publication of {id}: load by {Holder}", "bob from 127.0.0.1", "token server"],
            ((string[])["action", "author", "identity"]).Select(member => $"{version[member]}"));
        string.Join('\n', (await api.AuditAsync("zone=who.")).Select(entry => entry["detail"]))
            .Says(replaces, $"load by {Holder}");
    }

    [Fact]
    public async Task The_difference_has_the_operators_keys_and_not_those_that_epsilon_has_rolled_since()
    {
        string KeyOf(char digit) => $"@ DNSKEY 256 3 13 {new string(digit, 84)}AA==\n";
        async Task<string[]> KeysAsync(string list) =>
        [
            .. (await api.CallAsync(OK, "GET zones/keys./diff?held=true"))[list]!.AsArray()
                .Select(line => $"{line}").Where(line => line.Contains("DNSKEY", StringComparison.Ordinal)),
        ];
        await api.CallAsync(OK, "PUT zones/keys.?signing=nsec", ZoneText.Apex + KeyOf('B'));
        await api.CallAsync(OK, "PUT zones/keys.?hold=true", ZoneText.Apex + KeyOf('C'));

        Run("key roll keys. --ksk").Succeeded();
        Scraped.Until(() => api.Server.Ask("keys. DNSKEY").Answer.Count == 4);

        Assert.Single(await KeysAsync("delete")).Says("BBBB");
        Assert.Single(await KeysAsync("add")).Says("CCCC");

        // An unsigned version does take them out.
        await api.CallAsync(OK, "PUT zones/keys.?hold=true&signing=off&force=true", ZoneText.Apex);
        Assert.Equal(4, (await KeysAsync("delete")).Length);
    }

    [Theory]
    [InlineData("zone publish t. --id ", "--id is empty.")]
    [InlineData("zone discard t. --id ", "--id is empty.")]
    [InlineData("zone export t. --json --held --serial 5", "Give either --held or --serial.")]
    [InlineData("zone diff t. 4 5 --held", "Give either --held or the serial TO.")]
    [InlineData("zone set t. shop.t shop NS x.test.", "Quote each record")]
    public void A_slip_on_the_command_line_is_wrong_usage(string words, string reason)
    {
        var result = Run(words);

        result.Stderr.Says(reason);
        Assert.Equal(2, result.ExitCode);
    }

    private ToolResult Run(string words) => api.Site.Run(words.Split(' '));
}
