using static Epsilon.Tests.Keys.ChildZone;

namespace Epsilon.Tests.Keys;

[Trait("Form", "Full")]
public sealed class OfflineKskTests
{
    private static readonly string[] Commands = Runbook("Keeping the KSK offline");

    [Fact]
    public void Zones_live_on_an_offline_ksk_through_rollovers_and_come_back_online()
    {
        using var hierarchy = new Hierarchy(["zsks.", "ksks.", "replaced.", "t."]);
        var knot = new Keymgr(hierarchy.Site, "keymgr");
        hierarchy.Serve();
        hierarchy.RunEach(zone => zone.Delegate(zone.Origin == "replaced." ? "signing=nsec3" : "signing=white-lies"));
        var first = hierarchy.Zones.Select(zone => $"{zone.Origin} KSK {zone.Active("KSK").Tag}").ToList();

        hierarchy.Run(RollsItsZskTwice, RollsItsKskAndComesBack, ReplacesItsKskAndZsk, zone => HasKnotSign(zone, knot));

        Assert.All(first, key => Assert.DoesNotContain($"{key} is ready", hierarchy.Server.Log));
        Assert.DoesNotContain("error:", hierarchy.Server.Log);
    }

    private static void RollsItsZskTwice(ChildZone zone)
    {
        GoOffline(zone, [$"{Commands[0]} keys.zsk-lifetime=25s", With(Commands[1], "+180d", "+8m"), .. Commands[2..]]);
        var ksk = zone.Active("KSK");

        var first = zone.Active("ZSK");
        zone.Watch.WaitUntil("another ZSK signs", () => zone.Active("ZSK").Tag != first.Tag);
        WaitForRemoval(zone, zone.Active("ZSK"));

        Assert.Equal(ksk, zone.Active("KSK"));
        Assert.Empty(zone.DsChanges);
    }

    private static void RollsItsKskAndComesBack(ChildZone zone)
    {
        GoOffline(zone, Commands);
        var old = zone.Active("KSK");

        Ceremony(zone, "--roll");
        zone.FollowUntil("the old KSK can go", keys => keys.Exists(key =>
            key.Tag == old.Tag && key.Next == "remove, when the offline KSK's response does"));
        Ceremony(zone, $"--retire {old.Tag}");
        WaitForRemoval(zone, old);
        var offline = zone.Active("KSK");
        Assert.Equal([[offline.Tag]], zone.DsChanges);

        zone.DsChanges.Clear();
        zone.Type(With(Commands[0], "=offline", "=default"));
        zone.FinishWithout(offline);
        Assert.Equal("default", zone.Active("KSK").Store);
        HasChangedTheDsTwice(zone, offline);
    }

    private static void ReplacesItsKskAndZsk(ChildZone zone)
    {
        GoOffline(zone, Commands);
        var (ksk, zsk) = (zone.Active("KSK"), zone.Active("ZSK"));

        File.Delete(Assert.Single(Directory.GetFiles(Path.Combine(zone.Folder, "offline/keys"), "*.pem")));
        Ceremony(zone, $"--roll --retire {ksk.Tag}");
        WaitForRemoval(zone, ksk);
        HasChangedTheDsTwice(zone, ksk);

        zone.Type(Runbook("Rolling a key")[0]);
        Ceremony(zone);
        WaitForRemoval(zone, zsk);
    }

    private static void HasKnotSign(ChildZone zone, Keymgr knot)
    {
        var old = zone.Active("KSK");
        knot.Run("generate", "ksk=yes", "publish=-1d", "ready=-1d", "active=-1d").Succeeded();

        zone.Type(Commands[..2]);
        zone.Write("t.skr", knot.Run("sign-ksr", Path.Combine(zone.Folder, "t.ksr")).Succeeded());
        zone.Type(Commands[3]);
        WaitForRemoval(zone, old);

        knot.Run("ds").Succeeded().Says($"DS {zone.Active("KSK").Tag} ");
        HasChangedTheDsTwice(zone, old);
    }

    private static void GoOffline(ChildZone zone, string[] commands)
    {
        var old = zone.Active("KSK");
        zone.Type(commands);
        WaitForRemoval(zone, old);
        Assert.Equal("offline", zone.Active("KSK").Store);
        HasChangedTheDsTwice(zone, old);
    }

    private static void Ceremony(ChildZone zone, string flags = "") =>
        zone.Type(Commands[1], With(Commands[2], " > ", $" {flags} > "), Commands[3]);

    private static void WaitForRemoval(ChildZone zone, ListedKey old)
    {
        zone.FollowUntil($"{old.Tag} is removed", keys => keys.Exists(key => key.Dnskey == old.Dnskey
            && key.State == "removed") && keys.TrueForAll(key => key.Role == "ZSK" || key.IsAtRest));
        zone.Watch.OutlastCaches();
    }

    private static void HasChangedTheDsTwice(ChildZone zone, ListedKey old)
    {
        var next = zone.Active("KSK").Tag;
        Assert.Equal([[.. new[] { old.Tag, next }.Order()], [next]], zone.DsChanges);
        zone.DsChanges.Clear();
    }
}
