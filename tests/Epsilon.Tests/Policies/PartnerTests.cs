using Epsilon.Tests.Cluster;
using Epsilon.Tests.Keys;
using Epsilon.Tests.Monitoring;
using Epsilon.Tests.Transfers;

namespace Epsilon.Tests.Policies;

public sealed class PartnerTests
{
    private const string Origin = "example.";

    [Fact]
    public void Bind_gets_its_key_its_right_and_its_notify_in_a_running_cluster_and_loses_them()
    {
        using var cluster = new TestCluster(new ClusterPlan("partner")
        {
            HasToken = false,
            Edges = 1,
            Zone = Origin,
            Settings = "epsilon.standby = nsec3\nepsilon.denials.deadline = 25s",
        });
        var (edge, bind) = (cluster.Edges[0], new BindServer(cluster.Site, new SharedKey("partner")));
        string Axfr() => Clients.Dig(edge.Dns, [.. bind.Key.Flag, Origin, "AXFR"]);
        void Run(int core, string words) => cluster.Run(cluster.Cores[core], words).Succeeded();
        uint Change(string name) =>
            (uint)cluster.Cores[0].Call($"POST /v1/zones/{Origin}/changes", $$"""{"add": ["{{name}} TXT x"]}""")
                .Json["serial"]!;
        Scraped.Until(() => edge.Ask($"first.{Origin} A +do").Rcode == Rcode.NXDomain);
        var asker = cluster.Site.Own(new SteadyAsker(cluster.Transcript, edge.Name, edge.Dns, Origin));
        Assert.Contains("BADKEY", Axfr());

        Run(0, $"tsig add {cluster.Site.Write("partner.key", bind.Key.Text)}");
        Run(1, $"policy set {Origin} allow-transfer=partner notify={bind.AsPeer}");
        Scraped.Until(() => Axfr().Contains("XFR size"));
        bind.Start(edge.Dns, [], [Origin]);
        Scraped.Until(() => Clients.Serial(bind.Endpoint, Origin) == 1);

        // The zone's refresh timer is half an hour, so only a NOTIFY brings this.
        var shared = Change("shared");
        Scraped.Until(() => Clients.Serial(bind.Endpoint, Origin) == shared);
        new Unbound(cluster.Site, bind.Endpoint, cluster.Ds(Origin)).Validates($"shared.{Origin} TXT");

        cluster.Run(cluster.Cores[2], "tsig remove partner").IsRefused("still names");
        Run(2, $"policy unset {Origin} allow-transfer notify");
        Run(0, "tsig remove partner");
        Scraped.Until(() => Axfr().Contains("BADKEY"));
        var notices = bind.Log.Split("received notify").Length;
        cluster.WaitForSerial(Origin, Change("withheld"));
        asker.Finish();

        Assert.Equal(
            (shared, notices), (Clients.Serial(bind.Endpoint, Origin), bind.Log.Split("received notify").Length));
        Assert.InRange(asker.Denied, Math.Max(1, asker.Asked), asker.Asked);
        Assert.Contains("allow-transfer=partner", cluster.Run(cluster.Cores[1], $"zone history {Origin}").Succeeded());
    }

    [Fact]
    public void One_process_signs_one_primarys_zone_inline_and_serves_anothers_as_it_was_signed()
    {
        using var here = new Operator();
        here.Serve("--signing", "white-lies");
        var (knot, bind) =
            (new KnotServer(here.Site, new SharedKey("knot")), new BindServer(here.Site, new SharedKey("bind")));
        File.WriteAllText(knot.FileOf("plain."), LiveZone.Text());
        File.WriteAllText(bind.FileOf("signed."), LiveZone.Text());
        LiveZone.Sign("signed.", bind.FileOf("signed."));
        knot.Start(here.Server.Endpoint, ["plain."], []);
        bind.Start(here.Server.Endpoint, ["signed."], []);

        here.Do($"tsig add {here.Site.Write("keys", knot.Key.Text + bind.Key.Text)}");
        here.Do($"policy set plain. primaries={knot.AsPeer}");
        here.Do($"policy set signed. primaries={bind.AsPeer} signing=presigned allow-transfer=bind");
        Scraped.Until(
            () =>
                Clients.Serial(here.Server.Endpoint, "plain.") + Clients.Serial(here.Server.Endpoint, "signed.") == 2);
        File.WriteAllText(knot.FileOf("plain."), LiveZone.Text(serial: 7, "new TXT x"));
        knot.Reload();
        Scraped.Until(() => Clients.Serial(here.Server.Endpoint, "plain.") == 7);

        var theirs = ResourceRecord.Parse(File.ReadAllText(here.Site.PathOf("bind/dsset-signed.")).Trim());
        var unbound = new Unbound(
            here.Site, here.Server.Endpoint, ResourceRecord.Parse(here.Do("zone ds plain.").Trim()), theirs);
        unbound.Validates("new.plain. TXT");
        Assert.All(["plain.", "signed."], zone => unbound.Validates($"missing.{zone} A", Rcode.NXDomain));
        Assert.Equal(
            Clients.Transfer(bind.Endpoint, "signed.", bind.Key).Order(),
            Clients.Transfer(here.Server.Endpoint, "signed.", bind.Key).Order());
        here.Run("policy unset signed. signing").IsRefused("other keys", "--force");
    }

    [Fact]
    public void A_stored_key_replaces_the_one_in_the_file_and_an_update_right_can_be_narrowed()
    {
        using var here = new Operator();
        var (leaked, fresh, registrar) =
            (new SharedKey("partner"), new SharedKey("partner"), new SharedKey("registrar"));
        here.Serve(
            here.Site.Zone("t.", ""),
            "--signing",
            "nsec",
            "--tsig-file",
            here.Site.Write("old", leaked.Text),
            "--allow-transfer",
            "partner");
        string Axfr(SharedKey key) => Clients.Dig(here.Server.Endpoint, [.. key.Flag, "t.", "AXFR"]);
        string Add(string record) =>
            Clients.Update("nsupdate", here.Server.Endpoint, "t.", $"update add {record}", registrar.Flag);

        here.Do($"tsig add {here.Site.Write("new", fresh.Text + registrar.Text)}");
        here.Do("policy set t.", "allow-update=registrar *.t. NS DS");

        Scraped.Until(() => Axfr(fresh).Contains("XFR size"));
        Assert.Contains("BADSIG", Axfr(leaked));
        Assert.Empty(Add("child.t. 60 NS ns.other."));
        Assert.All(
            ["t. 60 NS evil.other.", "www.t. 60 A 192.0.2.1"], record => Assert.Contains("REFUSED", Add(record)));
        Assert.DoesNotContain(fresh.Secret, here.Do("tsig list --json") + here.Do("zone history t.") + here.Server.Log);
    }
}
