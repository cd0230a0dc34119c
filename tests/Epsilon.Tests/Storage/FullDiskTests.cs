using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Storage;

public sealed class FullDiskTests
{
    [SmallDiskFact]
    [Trait("Form", "Full")]
    public void A_full_disk_refuses_a_load_and_loses_nothing()
    {
        using var site = new Site();
        var disk = site.Own(new SmallDisk(site.PathOf("disk")));
        string[] arguments = [site.Zone("t.", "old A 192.0.2.1"), "--data", "disk/data"];
        disk.Fill();
        site.StartServing(arguments).WaitForExit().IsRefused("disk/data", "has room");

        disk.MakeRoom();
        var server = site.Serve(arguments);
        disk.Fill();
        site.Zone("t.", "$GENERATE 1-1000 new$ A 192.0.2.2", serial: 2);
        server.Reload();
        server.Log.Says("t. stays at serial 1", "has room");
        var delv = new Delv(site, server, "t.");
        delv.ValidatesAnswer("old.t. A");
        delv.ValidatesNameError("new1.t. A");

        disk.MakeRoom();
        server.Reload();
        delv.ValidatesAnswer("new1.t. A");
        server.Stop().Succeeded();

        var restarted = site.Serve("--data", "disk/data");
        Assert.Equal(("2", server.Ds("t.")), (restarted.Serial("t."), restarted.Ds("t.")));
    }

    [SmallDiskFact]
    public void Stored_zones_are_served_after_a_stop_or_a_kill_on_a_disk_that_is_filled_again_each_time()
    {
        using var site = new Site { Environment = { ["EPSILON_TOKEN"] = TestCluster.Token } };
        site.Environment["EPSILON_DENIALS_DEADLINE"] = "25s";
        var (disk, http) = (site.Own(new SmallDisk(site.PathOf("disk"), mebibytes: 128)), Loopback.FreeEndpoint());
        string[] arguments = ["--data", "disk/data", "--http", $"{http}"];
        var origins = Enumerable.Range(0, 100).Select(number => $"z{number}.").ToList();
        var server = site.Serve([.. origins.Select(origin => site.Zone(origin, "")), .. arguments]);

        foreach (var signal in (Signal[])[Signal.Terminate, Signal.Kill])
        {
            server.Stop(signal);
            disk.Fill();
            server = site.Serve(arguments);

            Assert.All(origins, origin => Assert.Equal("1", server.Serial(origin)));
            Assert.Equal(Rcode.NXDomain, server.Ask("missing.z0. A +do").Rcode);
            Assert.True(new HttpCall("GET /readyz").SendTo(http).IsOk);
        }

        disk.MakeRoom();
        Assert.True(new HttpCall("POST /v1/zones/z0./changes", """{"add": ["new A 192.0.2.1"]}""").SendTo(http).IsOk);
    }

    [SmallDiskFact]
    public void An_edge_with_no_room_for_a_fold_goes_on_taking_changes()
    {
        using var site = new Site { Environment = { ["EPSILON_TOKEN"] = TestCluster.Token } };
        var disk = site.Own(new SmallDisk(site.PathOf("disk"), mebibytes: 64));
        var (link, http) = ($"{Loopback.FreeEndpoint()}", Loopback.FreeEndpoint());
        var zone = site.Zone("t.", $"$GENERATE 1-5000 n$ TXT ${new string('x', 240)}");
        site.Serve(zone, "--signing", "off", "--link", link, "--http", $"{http}");
        var edge = site.Serve(
            "--role", "edge", "--core", link, "--certs", "epsilon-data/certs/edge", "--data", "disk/edge");
        disk.Fill(leaving: 5 << 20);

        foreach (var prefix in "ab")
        {
            var records = string.Join(", ", Enumerable.Range(0, 400).Select(i => $"\"{prefix}{i} A 192.0.2.1\""));
            Assert.True(new HttpCall("POST /v1/zones/t./changes", $$"""{"add": [{{records}}]}""").SendTo(http).IsOk);
        }

        Monitoring.Scraped.Until(() => edge.Serial("t.") == "3" && edge.Log.Contains("were not compacted"));
        edge.Log.Says("no room");
    }
}
