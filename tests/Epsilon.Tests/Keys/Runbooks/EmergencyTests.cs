using static Epsilon.Tests.Keys.ChildZone;

namespace Epsilon.Tests.Keys;

[Trait("Form", "Full")]
public sealed class EmergencyTests
{
    private const string NoBreak = "validators will see no break", Status = "epsilon zone status example.";

    private static readonly string[] Commands = Runbook("Replacing a lost or compromised key");

    [Fact]
    public void Lost_and_compromised_keys_are_replaced_as_the_command_foretells()
    {
        using var hierarchy = new Hierarchy(["lost-zsk.", "lost-on-demand.", "lost-ksk.", "stolen-ksk."]);
        hierarchy.Serve("--key-store", "default=software", "--key-store", "spare=software");
        hierarchy.Run(
            zone => zone.Delegate("signing=nsec3"),
            zone => zone.Delegate("signing=white-lies"),
            zone => zone.Delegate("signing=white-lies"),
            GetsAStandby);
        var zones = hierarchy.Zones;
        ListedKey[] lost = [zones[0].Active("ZSK"), zones[1].Active("ZSK"), zones[2].Active("KSK")];

        // Until its ZSK is given up, this zone cannot sign denials.
        zones[1].Watch.Stop();
        hierarchy.Restart(() =>
        {
            foreach (var key in lost)
                File.Delete(hierarchy.Site.PathOf($"epsilon-data/keys/{key.Id}.pem"));
        });

        hierarchy.Run(
            zone => ReplacesItsZsk(zone, "warning"),
            zone => ReplacesItsZsk(zone, "failed"),
            ReplacesItsOnlyKsk,
            FallsBackOnItsStandby);

        hierarchy.RunEach(zone => Assert.Matches("health +ok", zone.Type(Status)));
    }

    private static void GetsAStandby(ChildZone zone)
    {
        zone.Delegate("signing=white-lies");
        zone.Type(Commands[2]);
        zone.Finish(keys => keys.Count == 3 && zone.DsChanges.Count > 0);
        Assert.Equal([[.. KskTags(zone)]], zone.DsChanges);
    }

    private static void ReplacesItsZsk(ChildZone zone, string health)
    {
        var (ksk, zsk) = (zone.Active("KSK"), zone.Active("ZSK"));
        zone.Watch.WaitUntil($"its health is {health}", () => zone.Type(Status).Contains($" {health}: "));
        var forecast = $"The KSK {ksk.Tag} signs the data from now on, so {NoBreak}";
        zone.Type($"{Commands[0]} --dry-run").Says(forecast);
        Assert.Equal(zsk, zone.Active("ZSK"));

        zone.Type(Commands[0]).Says(forecast);
        if (!zone.Watch.IsOn)
            zone.Watch.Start();
        zone.Type("epsilon zone change example. --add 'later TXT change'");
        zone.FinishWithout(zsk);

        Assert.Equal([zone.Active("ZSK").Tag], SignersOf(zone, "SOA"));
        Assert.Empty(zone.DsChanges);
    }

    private static void ReplacesItsOnlyKsk(ChildZone zone)
    {
        var (old, frozen) = (zone.Active("KSK"), zone.Served(RecordType.DNSKEY));
        zone.Watch.WaitUntil("the key is missed", () => zone.Type(Status).Contains($"KSK {old.Tag} cannot sign"));

        zone.Type(With(Commands[1], "--compromised", "--lost")).Says("the DNSKEY records stay as they are", NoBreak);
        zone.Type("epsilon zone change example. --add 'later TXT change'");
        zone.Watch.OutlastCaches();
        Assert.Equal(frozen, zone.Served(RecordType.DNSKEY));
        zone.FinishWithout(old);

        var next = zone.Active("KSK").Tag;
        Assert.Equal([[.. new[] { old.Tag, next }.Order()], [next]], zone.DsChanges);
    }

    private static void FallsBackOnItsStandby(ChildZone zone)
    {
        var (stolen, standby) = (zone.Active("KSK"), Assert.Single(zone.Keys, key => key.Goal == "standby"));
        Assert.Equal([stolen.Tag], SignersOf(zone, "DNSKEY"));
        zone.DsChanges.Clear();

        zone.Type(Commands[1]).Says($"The KSK {standby.Tag} signs the keys from now on, so {NoBreak}", "can forge");
        Assert.Contains(standby.Tag, SignersOf(zone, "DNSKEY"));
        Assert.DoesNotContain(stolen.Tag, SignersOf(zone, "DNSKEY"));
        zone.FinishWithout(stolen, standby);

        Assert.All(zone.DsChanges, tags => Assert.DoesNotContain(stolen.Tag, tags));
        Assert.Equal(KskTags(zone), zone.DsChanges[^1]);
        Assert.Equal("default", zone.Active("KSK").Store);
        Assert.Equal("spare", Assert.Single(zone.Keys, key => key.Goal == "standby").Store);
    }

    private static IEnumerable<int> KskTags(ChildZone zone) =>
        zone.Keys.Where(key => key.Role == "KSK").Select(key => key.Tag).Order();

    private static IEnumerable<int> SignersOf(ChildZone zone, string type) => zone.Ask(type).Answer
        .Where(record => record.Type == RecordType.RRSIG)
        .Select(signature => int.Parse(DataOf(signature).Split(' ')[6], provider: null));
}
