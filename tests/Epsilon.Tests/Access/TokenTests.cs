using Epsilon.Tests.Limits;
using Epsilon.Tests.Monitoring;
using static System.Net.HttpStatusCode;

namespace Epsilon.Tests.Access;

[Collection(nameof(TenantApi))]
public sealed class TokenTests(TenantApi.Fixture api)
{
    [Fact]
    public void A_token_is_printed_once_is_kept_nowhere_and_works_until_it_is_revoked()
    {
        var created = api.Site.Run("token", "create", "staff", "--role", "read", "--zone", "Own", "--expires", "30d");
        var secret = created.Succeeded().TrimEnd('\n');
        Assert.Matches("^epsilon_[0-9a-f]{64}$", secret);
        api.Call("GET /v1/token", token: secret)
            .Is(OK, """{"name":"staff","role":"read","zones":["own."],"expires":""");
        Assert.Matches(@"staff +read +valid +\d{4}-.* own\.", api.Site.Run("token", "list").Succeeded());

        api.Site.Run("token", "revoke", "staff").Succeeded().Says("staff is revoked");
        api.Call("DELETE /v1/tokens/staff").Is(OK, "revoked");
        var next = api.NewToken("read", name: "staff");

        api.Call("GET /v1/token", token: secret).Is(Unauthorized, "The token staff is revoked");
        api.Call("GET /v1/token", token: next).Is(OK);
        Scraped.Until(() => api.Call("GET /v1/audit?identity=token%20staff").Text.Contains("staff is revoked"));
        api.Call("GET /v1/audit").Is(OK, "token staff created with the role read until", "name=staff");
        Assert.DoesNotContain(secret[8..], api.Server.Log + api.Call("GET /v1/tokens").Text);
        Assert.Equal(1, Tool.Run("grep", "-rqF", secret[8..], api.Site.PathOf("epsilon-data")).ExitCode);
    }

    [Fact]
    public void Policies_neither_show_nor_change_tokens()
    {
        var (kept, ended) = (api.NewToken("read", name: "kept-token"), api.NewToken("read", name: "ended-token"));
        api.Call("DELETE /v1/tokens/ended-token").Is(OK);

        var policies = api.Call("GET /v1/policies").Is(OK).Text;
        api.Call("PUT /v1/policies?prune=true", policies).Is(OK, "\"differences\":[]");

        Assert.DoesNotContain("-token", policies + api.Call("GET /v1/zones/own./history").Text);
        api.Call("GET /v1/token", token: kept).Is(OK);
        api.Call("GET /v1/token", token: ended).Is(Unauthorized);
    }

    [Theory]
    [InlineData("""{"name": "a b", "role": "read"}""", "name: The name of a token")]
    [InlineData("""{"role": "read"}""", "name: ")]
    [InlineData("""{"name": "a", "role": "root"}""", "read, change")]
    [InlineData("""{"name": "a", "role": "read", "zones": []}""", "leave it out for all zones")]
    [InlineData("""{"name": "a", "role": "read", "zones": [""]}""", "zones[0]")]
    [InlineData("""{"name": "a", "role": "read", "zones": ["a..b"]}""", "zones[0]")]
    [InlineData("""{"name": "a", "role": "read", "zone": ["a."]}""", "zone")]
    [InlineData("""{"name": "a", "role": "read", "expires": "2001-01-01"}""", "has passed")]
    [InlineData("""{"name": "a", "role": "read", "expires": "99999999d"}""", "expires: ")]
    public void A_bad_request_says_what_is_wrong(string body, string reason) =>
        api.Call("POST /v1/tokens", body).Is(BadRequest, reason);

    [Fact]
    public void A_name_stands_for_one_token()
    {
        var secret = api.NewToken("read", name: "taken");

        api.Call("POST /v1/tokens", """{"name": "Taken", "role": "admin"}""").Is(Conflict, "Revoke it first");
        api.Call("POST /v1/tokens", """{"name": "server", "role": "read"}""").Is(Conflict, "server's own");
        api.Call("DELETE /v1/tokens/server").Is(Conflict, "EPSILON_TOKEN");
        api.Call("DELETE /v1/tokens/never").Is(NotFound, "no token never");
        Assert.DoesNotContain(secret, api.Call($"DELETE /v1/tokens/{secret}").Is(BadRequest).Text);
        api.Call("GET /v1/token").Is(OK, """{"name":"server","role":"admin","zones":[]}""");
    }

    [Fact]
    public void An_upload_that_is_under_way_ends_with_its_token_and_changes_nothing()
    {
        var (token, serial) = (api.NewToken("change", name: "uploader"), api.Server.Serial("own."));
        using var client = new RawClient(api.Endpoint).Send(
            $"PUT /v1/zones/own. HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer {token}\r\nConnection: close\r\n"
            + $"Expect: 100-continue\r\nContent-Length: {TenantApi.Records.Length}\r\n\r\n");
        Scraped.Until(() => client.HasNews);

        api.Call("DELETE /v1/tokens/uploader").Is(OK);

        client.Send(TenantApi.Records).ReadToEnd().Says("100 Continue", "401 Unauthorized", "uploader is revoked");
        Assert.Equal(serial, api.Server.Serial("own."));
    }

    [Fact]
    [Trait("Form", "Full")]
    public void An_export_that_is_under_way_is_cut_off_with_its_token()
    {
        var records = Enumerable.Range(0, 50_000).Select(index => $"n{index} TXT {index}{new string('x', 240)}\n");
        api.Call("PUT /v1/zones/large.?signing=off", ZoneText.Apex + string.Concat(records)).Is(OK);
        var token = api.NewToken("read", name: "exporter");
        using var client = new RawClient(api.Endpoint)
            .Send($"GET /v1/zones/large./export HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer {token}\r\n\r\n");
        Scraped.Until(() => client.HasNews);

        api.Call("DELETE /v1/tokens/exporter").Is(OK);

        Scraped.Until(() => client.Socket.Poll(TimeSpan.Zero, System.Net.Sockets.SelectMode.SelectError));
        Assert.DoesNotContain("n9999.large.", client.ReadToEnd());
    }
}
