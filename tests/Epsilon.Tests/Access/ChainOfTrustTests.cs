using System.Text.Json;
using Epsilon.Tests.Cluster;
using static System.Net.HttpStatusCode;

namespace Epsilon.Tests.Access;

/// <summary>What a token with the role change can and cannot do to a zone, by each way of asking.</summary>
[Collection(nameof(TenantApi))]
public sealed class ChainOfTrustTests(TenantApi.Fixture api)
{
    private const string Records = TenantApi.Records;

    private static readonly string Dnskey =
        $"@ DNSKEY 256 3 13 {Convert.ToBase64String(new TestKeys(Name.Root).Keys.Zsk.PublicKey.Span)}";

    private readonly string _token = api.NewToken("change");

    [Fact]
    public void It_edits_loads_and_rolls_back_records()
    {
        api.Call("PUT /v1/zones/edited.?standby=nsec3", Records).Is(OK);

        Call("POST /v1/zones/edited./changes", Adding("@ TXT apex", "d NS ns.other.", "e TXT e")).Is(OK);
        Call("PUT /v1/zones/edited.", Records + "d TXT d\ne TXT e\n").Is(OK);
        Call("PUT /v1/zones/edited.?signing=white-lies", Call("GET /v1/zones/edited./export").Text).Is(OK);
        Call("POST /v1/zones/edited./rollback?to=2").Is(OK);

        Call("POST /v1/zones/edited./changes?force=true", Adding("f TXT f")).Is(Forbidden, "To force it");
        new Unbound(api.Site, api.Server, "edited.").Validates("edited. TXT");
    }

    [Theory]
    [InlineData("white-lies")]
    [InlineData("off")]
    public void It_neither_adds_nor_removes_a_record_about_keys(string mode)
    {
        var zone = $"/v1/zones/keys-{mode}.";
        api.Call($"PUT {zone}?signing={mode}", Records).Is(OK);
        foreach (var record in (string[])[Dnskey, "@ CDS 0 0 0 00", "@ CDNSKEY 0 3 0 AA=="])
            IsRefused(zone, $"POST {zone}/changes", Adding("d TXT d", record), $"{record.Split(' ')[1]} records");
        IsRefused(zone, $"PUT {zone}", $"{Records}{Dnskey}\n", "DNSKEY records");
        var rrset = $"{zone}/names/keys-{mode}.?type=DNSKEY";
        IsRefused(zone, $"PUT {rrset}", JsonSerializer.Serialize(new { records = new[] { Dnskey } }), "DNSKEY records");

        api.Call($"POST {zone}/changes", Adding(Dnskey)).Is(OK);
        IsRefused(zone, $"POST {zone}/changes", JsonSerializer.Serialize(new { delete = new[] { Dnskey } }), "DNSKEY");
        IsRefused(zone, $"POST {zone}/changes", Adding(Dnskey.Replace("@", "@ 7")), "DNSKEY records");
        IsRefused(zone, $"DELETE {rrset}", null, "DNSKEY records");
        IsRefused(zone, $"PUT {zone}", Records, "DNSKEY records");
        IsRefused(zone, $"POST {zone}/rollback?to=1", null, "DNSKEY records");
        Call($"PUT {zone}", $"{Records}{Dnskey}\n").Is(OK);
    }

    [Fact]
    public void It_holds_what_it_could_load_and_cannot_publish_that()
    {
        const string Zone = "/v1/zones/reviewed.";
        api.Call($"PUT {Zone}", Records).Is(OK);

        Call($"PUT {Zone}?hold=true", $"{Records}{Dnskey}\n").Is(Forbidden, "DNSKEY records");
        Call($"PUT {Zone}?hold=true", $"{Records}d TXT d\n").Is(OK, "heldId");

        Call($"POST {Zone}/publish").Is(Forbidden);
        api.Call($"POST {Zone}/publish").Is(OK);
    }

    [Fact]
    public void It_neither_creates_a_zone_nor_changes_how_one_is_signed()
    {
        const string Zone = "/v1/zones/modes.";
        Call($"PUT {Zone}", Records).Is(Forbidden, "create the zone");
        api.Call($"GET {Zone}/keys").Is(NotFound);

        api.Call($"PUT {Zone}?signing=off", Records).Is(OK);
        IsRefused(Zone, $"PUT {Zone}?signing=nsec", Records, "from off to nsec");
        Assert.Empty(api.Call($"GET {Zone}/keys").Json["keys"]!.AsArray());

        api.Call($"PUT {Zone}?signing=compact", Records).Is(OK);
        IsRefused(Zone, $"PUT {Zone}?signing=off", Records, "from compact to off");
        IsRefused(Zone, $"PUT {Zone}?standby=nsec3", Records, "the standby");
    }

    [Fact]
    public void It_loads_a_presigned_zone_only_verified_and_under_the_same_keys()
    {
        const string Zone = "/v1/zones/presigned.";
        string Signed(int serial, string more = "")
        {
            var file = api.Site.Zone("presigned.", $"a TXT a\n{more}", serial);
            api.Site.Run("sign", file, "--signing", "nsec", "--data", "signer", "--output", "signed").Succeeded();
            return File.ReadAllText(api.Site.PathOf("signed"));
        }

        api.Call($"PUT {Zone}", Signed(1)).Is(OK);
        var later = Signed(2);

        IsRefused(Zone, $"PUT {Zone}", Signed(3, Dnskey), "DNSKEY records");
        IsRefused(Zone, $"PUT {Zone}?verify=structure", later, "unverified");
        Call($"PUT {Zone}", later).Is(OK);
    }

    [Fact]
    public async Task On_a_busy_zone_a_key_does_not_pass_among_changes_that_become_one_version()
    {
        const string Zone = "/v1/zones/busy.";
        api.Call($"PUT {Zone}", Records).Is(OK);

        var answers = await Task.WhenAll(Enumerable.Range(0, 48).Select(index => Task.Factory.StartNew(
            () => Call($"POST {Zone}/changes", Adding(index % 4 == 1 ? Dnskey : $"n{index} TXT n")).Status,
            TaskCreationOptions.LongRunning)));

        Assert.All(answers, (status, index) => Assert.Equal(index % 4 == 1 ? Forbidden : OK, status));
        Assert.Equal(2, api.Server.Ask("busy. DNSKEY").Answer.Count);
    }

    private static string Adding(params string[] add) => JsonSerializer.Serialize(new { add });

    private HttpAnswer Call(string line, string? body = null) => api.Call(line, body, _token);

    private void IsRefused(string zone, string line, string? body, string reason)
    {
        var before = api.Call($"GET {zone}/export").Is(OK).Text;
        Call(line, body).Is(Forbidden, reason, "role admin");
        Assert.Equal(before, api.Call($"GET {zone}/export").Text);
    }
}
