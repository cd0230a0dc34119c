using System.Text.RegularExpressions;
using static Epsilon.Tests.Keys.ChildZone;

namespace Epsilon.Tests.Keys;

[Trait("Form", "Full")]
public sealed class PlannedChangeTests
{
    [Fact]
    public void Zones_go_from_rsa_to_ecdsa_to_ed25519_and_go_unsigned_and_signed_again()
    {
        using var hierarchy = new Hierarchy(["lies.", "hashed.", "unsigned.", "signalled."]);
        hierarchy.Serve();
        hierarchy.Zones[3].IsAutomatic = true;

        hierarchy.Run(
            zone => ChangesAlgorithmTwice(zone, "white-lies"),
            zone => ChangesAlgorithmTwice(zone, "nsec3"),
            GoesUnsignedAndBack,
            GoesUnsignedAndBack);

        Assert.DoesNotContain("error:", hierarchy.Server.Log);
    }

    [Fact]
    public void A_zone_moves_to_another_token_and_its_old_keys_are_destroyed()
    {
        using var hierarchy = new Hierarchy(["moving."]);
        var (token, zone) = (hierarchy.Site.Token(), hierarchy.Zones[0]);
        hierarchy.Serve("--key-store", $"old={token.Uri}", "--key-store", $"new={token.AddToken("new")}");
        int KeysInOldToken() =>
            Regex.Count(token.Pkcs11Tool("--list-objects", "--type", "privkey").Succeeded(), "Private Key Object");
        zone.Delegate("signing=white-lies ksk-store=old zsk-store=old");
        var old = zone.Keys;

        zone.Type(Runbook("Moving to another key store"));
        zone.Finish(keys => keys.TrueForAll(key => key.Store == "new"));

        Assert.Equal([[zone.Active("KSK").Tag]], zone.DsChanges);
        var purge = Runbook("Destroying old keys")[0];
        zone.Type(purge).Says("No key");
        string[] EachOld(string fate) => [.. old.Select(key => $"{key.Tag} in the store old {fate}")];
        zone.Type($"{purge} --older-than 1s --dry-run").Says(EachOld("would be destroyed"));
        Assert.Equal(2, KeysInOldToken());
        zone.Type($"{purge} --older-than 1s").Says(EachOld("is destroyed"));
        Assert.Equal(0, KeysInOldToken());

        hierarchy.Restart(token.Unplug);
        zone.Watch.OutlastCaches();
    }

    private static void ChangesAlgorithmTwice(ChildZone zone, string mode)
    {
        zone.Delegate($"signing={mode} algorithm=RSASHA256");
        Assert.Equal("RSASHA256", zone.Active("ZSK").Algorithm);
        foreach (var algorithm in (string[])["ECDSAP256SHA256", "ED25519"])
        {
            zone.DsChanges.Clear();

            zone.Type(With(Runbook("Changing the algorithm")[0], "ECDSAP256SHA256", algorithm));
            zone.Finish(keys => keys.TrueForAll(key => key.Algorithm == algorithm));

            Assert.Equal([[zone.Active("KSK").Tag]], zone.DsChanges);
            Assert.Single(zone.Ask("SOA").Answer, record => record.Type == RecordType.RRSIG);
        }
    }

    private static void GoesUnsignedAndBack(ChildZone zone)
    {
        var commands = Runbook("Going unsigned, and signed again");
        zone.Delegate("signing=white-lies");

        zone.Type(commands[0]);
        zone.Watch.WaitUntil("the zone asks for no DS", () => zone.Served(RecordType.CDS).Count > 0);
        Assert.Equal(["0 0 0 00"], zone.Served(RecordType.CDS).Select(DataOf));
        Assert.Equal(["0 3 0 AA=="], zone.Served(RecordType.CDNSKEY).Select(DataOf));
        zone.Type("epsilon key list example.").Says("Have the parent remove the DS");
        zone.Finish(keys => keys.Count == 0);
        Assert.True(zone.Watch.IsInsecure);
        Assert.Equal([[]], zone.DsChanges);

        // The long delay holds the zone at the point where a DS would be early.
        zone.Type($"{commands[1]} keys.propagation=1h");
        zone.Watch.WaitUntil("the zone is signed", () => zone.Served(RecordType.DNSKEY).Count > 0);
        Assert.Empty(zone.Try(Runbook("Changing the DS")[0]).Stdout);
        Assert.Empty(zone.Served(RecordType.CDS));
        Assert.DoesNotContain("Give the parent", zone.Type("epsilon key list example."));

        zone.Type("epsilon policy unset example. keys.propagation");
        zone.Finish(_ => zone.DsChanges.Count > 1);
        zone.Watch.OutlastCaches();
        Assert.Equal([[], [zone.Active("KSK").Tag]], zone.DsChanges);
        Assert.False(zone.Watch.IsInsecure);
    }
}
