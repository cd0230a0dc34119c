namespace Epsilon.Tests.Validation;

public sealed class SigningModeTests : IDisposable
{
    /// <summary>Few enough changes for the chain to be mended, and not built again.</summary>
    private const string Before = $"""
        {VariedZone.Records}
        gone.deep    A  192.0.2.10
        x.hidden     A  192.0.2.11
        opened       NS ns.opened
        ns.opened    A  192.0.2.12
        gains.under  NS ns.other.
        loses        NS ns.other.
        loses        DS 1 13 2 {VariedZone.Digest}
        """;

    private const string After = $"""
        {VariedZone.Records}
        new.branch   A  192.0.2.13
        hidden       NS x.hidden
        x.hidden     A  192.0.2.11
        ns.opened    A  192.0.2.12
        gains.under  NS ns.other.
        gains.under  DS 1 13 2 {VariedZone.Digest}
        loses        NS ns.other.
        """;

    private readonly Site _site = new();

    [Fact]
    public void Unbound_validates_a_stored_chain_under_keys_in_a_token() =>
        Unbound_validates_at_first_and_after_a_reload_and_after_a_restart("nsec3-opt-out", inToken: true);

    [Theory]
    [InlineData("nsec", false)]
    [InlineData("nsec", true)]
    [InlineData("nsec3", false)]
    [InlineData("nsec3", true)]
    [InlineData("nsec3-opt-out", false)]
    [InlineData("compact", false)]
    [InlineData("compact", true)]
    [Trait("Form", "Full")]
    public void Unbound_validates_at_first_and_after_a_reload_and_after_a_restart(string mode, bool inToken)
    {
        string[] store = inToken ? ["--key-store", _site.Token().Uri] : [];
        string[] arguments = [_site.Zone("t.", Before), "--signing", mode, .. store];
        var server = _site.Serve(arguments);
        var ds = server.Ds("t.");
        VariedZone.Validate(new Unbound(_site, server.Endpoint, ds), "t.", mode);

        var snapshots = Snapshots();
        _site.Zone("t.", After, serial: 2);
        server.Reload();
        Assert.Equal(snapshots, Snapshots());
        ValidateChanged(new Unbound(_site, server.Endpoint, ds), mode);

        server.Stop().Succeeded();
        server = _site.Serve(arguments);
        server.Log.Says("t. restored: serial 2", $"signing {mode}.");
        ValidateChanged(new Unbound(_site, server.Endpoint, ds), mode);
    }

    public void Dispose() => _site.Dispose();

    private static void ValidateChanged(Unbound unbound, string mode)
    {
        var missing = mode == "compact" ? Rcode.NoError : Rcode.NXDomain;
        VariedZone.Validate(unbound, "t.", mode);
        unbound.ValidatesBySpan(mode, "gone.deep.t. A", missing).HasAnswer("");
        unbound.ValidatesBySpan(mode, "deep.t. A", missing).HasAnswer("");
        unbound.ValidatesBySpan(mode, "hidden.t. DS").HasAnswer("");
        unbound.ValidatesBySpan(mode, "loses.t. DS").HasAnswer("");
        Assert.All(["branch", "opened", "under"], name => unbound.Validates($"{name}.t. A").HasAnswer(""));
        unbound.Validates("new.branch.t. A").HasAnswer("new.branch.t. A 192.0.2.13");
        unbound.Validates("ns.opened.t. A").HasAnswer("ns.opened.t. A 192.0.2.12");
        unbound.Validates("gains.under.t. DS").HasAnswer($"gains.under.t. DS 1 13 2 {VariedZone.Digest}");
    }

    /// <summary>A zone that is signed as a whole adds a snapshot to these files, and a changeset does not.</summary>
    private byte[] Snapshots() =>
    [
        .. File.ReadAllBytes(_site.PathOf("epsilon-data/chunks.db")),
        .. File.ReadAllBytes(_site.PathOf("epsilon-data/chunks.db-wal")),
    ];
}
