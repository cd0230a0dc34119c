namespace Epsilon.Tests.Commands;

public sealed class SettingsTests : IDisposable
{
    private readonly Site _site = new();

    [Fact]
    public void Flags_win_over_the_environment_which_wins_over_the_file()
    {
        _site.Write("epsilon.conf", $$"""
            epsilon {
              zones = ["{{_site.Zone("t.", "")}}"]
              algorithm = ED25519
              data = from-file
              signatures.dnskey-ttl = 2h
            }
            """);
        _site.Environment["EPSILON_ALGORITHM"] = "ECDSAP384SHA384";
        _site.Environment["EPSILON_DATA"] = "from-environment";

        var ds = _site.Serve("--config", "epsilon.conf", "--data", "from-flag").Ds("t.");
        Assert.Equal(7200u, ds.Ttl);
        Assert.Equal(Algorithm.ECDSAP384SHA384, (Algorithm)ds.Data.Span[2]);
        Assert.Equal([_site.PathOf("from-flag")], Directory.GetDirectories(_site.PathOf(""), "from-*"));
    }

    [Fact]
    [Trait("Form", "Full")]
    public void With_signing_off_there_is_no_ds_and_no_proof()
    {
        var server = _site.Serve(_site.Zone("t.", ""), "--signing", "off");
        server.Ask("missing.t. A +do").Is(Rcode.NXDomain, "qr aa")
            .HasAuthority("t. 300 SOA ns.other. hostmaster.other. 1 1800 900 604800 300");
        Assert.Empty(server.Stop().Succeeded());
    }

    [Theory]
    [InlineData("epsilon.wrokers = 2", "There is no setting epsilon.wrokers")]
    [InlineData("workers = 2", "belongs inside epsilon")]
    [InlineData("epsilon.workers = many", "'many' is not a number")]
    [InlineData("epsilon.workers = [null]", "'' is not a number")]
    [InlineData("epsilon {\n  data = \"}\" # }\n  zones = [", ":3: This [ has no partner")]
    [InlineData("epsilon { }\n}\nepsilon.signing = off", ":2: This } has no partner")]
    public void A_slip_in_the_file_is_named(string text, string message)
    {
        _site.Write("epsilon.conf", text);
        _site.StartServing("--config", "epsilon.conf").WaitForExit().IsRefused("epsilon.conf:", message);
    }

    [Fact]
    public void A_slip_in_the_environment_is_named()
    {
        _site.Environment["EPSILON_TCP_IDLE_TIMEOUT"] = "soon";
        _site.StartServing().WaitForExit().IsWrongUsage("EPSILON_TCP_IDLE_TIMEOUT: 'soon' is not a duration");
    }

    public void Dispose() => _site.Dispose();
}
