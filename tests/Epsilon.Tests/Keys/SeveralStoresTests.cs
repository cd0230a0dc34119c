using System.Text.RegularExpressions;
using Epsilon.Core.Storage;
using Epsilon.Keys;
using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Keys;

/// <summary>The stores first and second are two tokens of one SoftHSM, and default is software.</summary>
[Trait("Form", "Full")]
public sealed class SeveralStoresTests : IDisposable
{
    private readonly Operator _operator = new();
    private readonly SoftHsmToken _token;
    private readonly string[] _stores;

    public SeveralStoresTests()
    {
        _token = Site.Token();
        _stores = ["--key-store", $"first={_token.Uri}", "--key-store", $"second={_token.AddToken("second")}"];
    }

    private Site Site => _operator.Site;

    private int KeysInFirstToken =>
        Regex.Count(_token.Pkcs11Tool("--list-objects", "--type", "privkey").Succeeded(), "Private Key Object");

    public void Dispose() => _operator.Dispose();

    [Fact]
    public void A_token_that_goes_away_leaves_the_other_and_software_signing_also_after_a_restart()
    {
        _operator.Serve(_stores);
        _operator.Run("policy set t. zsk-store=third").IsRefused("Choose from default, first, second");
        var (t, u, v) = (Load("t.", "second", "first"), Load("u.", "first", "second"), Load("v.", "first", "default"));
        Assert.Equal((3, 1), (KeysInFirstToken, KeyFilesIn("epsilon-data")));
        Validates("t.", t, "before");

        _token.Unplug();
        Assert.Equal(Rcode.ServFail, _operator.Server.Ask("away.t. A +do +tcp").Rcode);
        Validates("u.", u, "away");
        Validates("v.", v, "away");
        _operator.Server.Stop();
        _operator.Serve(_stores);
        Validates("u.", u, "restarted");
        _operator.Do($"zone load {Site.Zone("u.", "new A 192.0.2.1", serial: 2)}");

        _operator.Server.Stop();
        _token.PlugIn();
        _operator.Serve(_stores);
        Validates("t.", t, "back");
    }

    [Fact]
    public void A_signer_is_ready_without_a_token_that_it_has_reached_before_but_not_without_a_new_one()
    {
        var http = Loopback.FreeEndpoint();
        bool IsReady() => new HttpCall("GET /readyz").SendTo(http).IsOk;
        void Run(string[] more, string line, bool isReady)
        {
            var signer = Site.StartServing(["--role", "zones,signer", "--http", $"{http}", .. _stores, .. more]);
            Assert.True(SpinWait.SpinUntil(
                () => signer.Stderr.Contains("Serving ") && signer.Stderr.Contains(line) && IsReady() == isReady,
                WatchedClock.Patience));
            signer.Send(Signal.Terminate);
            signer.WaitForExit();
        }

        Run([], "Serving ", isReady: true);
        _token.Unplug();
        Run([], "key stores is away", isReady: true);
        Run(["--key-store", $"third={_token.Uri.Replace("=epsilon?", "=slip?")}"], "not ready until", isReady: false);
    }

    [Fact]
    public void Imported_keys_go_into_the_store_of_their_role_and_a_backup_takes_those_that_are_files()
    {
        _operator.Serve(_stores);
        _operator.Do("policy set t. ksk-store=first");
        var bind = new Tool("dnssec-keygen") { WorkingDirectory = Site.PathOf(".") };
        string Make(params string[] flags) =>
            $"{bind.Execute(["-a", "ED25519", .. flags, "t."]).Succeeded().Trim()}.key";
        _operator.Do("key import t.", Make("-f", "KSK"), Make());
        _operator.Do($"zone load {Site.Zone("t.", "")}");
        Assert.Equal((1, 1), (KeysInFirstToken, KeyFilesIn("epsilon-data")));

        _operator.Run("backup monday").Stderr.Says("1 key stays in the HSM");

        Assert.Equal(1, KeyFilesIn("monday"));
        var ds = Ds("t.");
        _operator.Server.Stop();
        Directory.Delete(Site.PathOf("epsilon-data"), recursive: true);
        _operator.Serve(_stores);
        _operator.Do("restore monday");
        Assert.Equal((1, 1), (KeysInFirstToken, KeyFilesIn("epsilon-data")));
        Validates("t.", ds, "missing");
    }

    [Fact]
    public void Sign_uses_the_stores_of_the_policy_and_check_config_reads_every_uri()
    {
        _operator.Serve(_stores);
        _operator.Do("policy set t. ksk-store=first zsk-store=first");
        _operator.Server.Stop();
        string[] sign = ["sign", Site.Zone("t.", ""), "--signing", "nsec", "--output", "signed"];

        Site.Run(sign).IsRefused("--key-store first=URI");
        Site.Run([.. sign, .. _stores]).Succeeded();

        Assert.Equal(2, KeysInFirstToken);
        Site.Run(["check-config", .. _stores]).Succeeded();
        Site.Run(["check-config", .. _stores, "--key-store", "third=pkcs11:token=x"]).IsRefused("no module-path");
    }

    [Fact]
    public void A_cluster_passes_over_a_signer_that_lacks_a_store()
    {
        using var cluster = new TestCluster(new ClusterPlan("stores") { Edges = 1, StartsNodes = false });
        cluster.Cores[2].Arguments.AddRange(["--key-store", "soft=software"]);
        cluster.MakeWhole();
        var core = cluster.Cores[0];

        cluster.Run(core, "policy set t. zsk-store=soft")
            .Stderr.Says("The key store soft is missing at", $"{core.Remoting}");
        cluster.Load("t.");

        var unbound = new Unbound(cluster.Site, cluster.Edges[0].Dns, cluster.Ds("t."));
        for (var i = 0; i < 6; i++)
            unbound.Validates($"missing{i}.t. A", Rcode.NXDomain);
    }

    [Fact]
    public void A_software_key_that_was_destroyed_is_not_brought_back_by_a_signer_that_was_away()
    {
        var server = Site.Own(new Database(System.Net.IPAddress.Loopback));
        server.Start();
        using var database = Postgres.Open(PostgresUrl.Parse(server.Url, _ => null));
        var vault = new KeyVault(database, Site.Write("secret", SecretBox.NewSecret()));
        using IKeyStore here = KeyStores.Open(null, Site.PathOf("here/keys"), vault: vault),
            away = KeyStores.Open(null, Site.PathOf("away/keys"), vault: vault);
        using IKeySession first = here.OpenSession(), second = away.OpenSession();
        var (key, kept) = (second.Generate(Algorithm.ED25519, "t."), second.Generate(Algorithm.ED25519, "t."));

        first.Discard(key);
        vault.Restore(Site.PathOf("away/keys"));

        Assert.Null(vault.Find(key.Id));
        Assert.Equal(1, KeyFilesIn("away"));
        Assert.Throws<KeyStoreException>(() => first.Sign(key, [1]));
        Assert.NotEmpty(first.Sign(kept, [1]));
    }

    private int KeyFilesIn(string folder) => Directory.GetFiles(Site.PathOf($"{folder}/keys"), "*.pem").Length;

    /// <summary>Returns the zone's DS.</summary>
    private ResourceRecord Load(string origin, string kskStore, string zskStore)
    {
        _operator.Do($"policy set {origin} ksk-store={kskStore} zsk-store={zskStore}");
        _operator.Do($"zone load {Site.Zone(origin, "")}");
        return Ds(origin);
    }

    private ResourceRecord Ds(string origin) => ResourceRecord.Parse(_operator.Do($"zone ds {origin}").Trim());

    private void Validates(string origin, ResourceRecord ds, string label) =>
        new Unbound(Site, _operator.Server.Endpoint, ds).Validates($"{label}.{origin} A", Rcode.NXDomain);
}
