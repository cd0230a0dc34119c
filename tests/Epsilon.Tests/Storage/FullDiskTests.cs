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
}
