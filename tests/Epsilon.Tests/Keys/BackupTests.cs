using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;

namespace Epsilon.Tests.Keys;

public sealed class BackupTests : IDisposable
{
    private readonly Operator _old = new();
    private readonly Operator _new = new();

    private string Backup => _new.Site.PathOf("monday");

    public void Dispose()
    {
        _new.Dispose();
        _old.Dispose();
    }

    [Fact]
    [Trait("Form", "Full")]
    public void A_backup_in_mid_rollover_serves_the_same_zones_under_the_same_keys_on_an_empty_machine()
    {
        _old.Serve(_old.Site.Zone("t.", VariedZone.Records), "--standby", "nsec3");
        _old.Do($"zone load {_old.Site.Zone("plain.", "www A 192.0.2.1")} --signing off");
        _old.Do("key confirm t.");
        _old.Do("key roll t. --ksk");
        _old.Do($"backup {Backup}");
        _old.Run($"backup {Backup}").IsRefused("not an empty folder");
        var (ds, keys, export) = (_old.Server.Ds("t."), _old.Do("key list t."), _old.Do("zone export t."));
        _old.Server.Stop();

        _new.Serve();
        _new.Do("restore monday");

        Assert.Equal(export, _new.Do("zone export t."));
        Assert.Equal(WithoutNextDates(keys), WithoutNextDates(_new.Do("key list t.")));
        Assert.Single(_new.Server.Ask("www.plain. A").Answer);
        _new.Run("restore monday t.").IsRefused("there already");
        _new.Server.Stop();
        _new.Serve();
        VariedZone.Validate(new Unbound(_new.Site, _new.Server.Endpoint, ds), "t.", "white-lies");
    }

    [Fact]
    [Trait("Form", "Full")]
    public void A_key_that_is_given_up_keeps_no_backup_from_being_made_and_a_restore_makes_no_second_copy()
    {
        _old.Serve(_old.Site.Zone("t.", ""));
        var folder = _old.Site.PathOf("epsilon-data/keys");
        var ksk = System.Text.Json.Nodes.JsonNode.Parse(_old.Do("key list t. --json"))!["keys"]![0]!["id"];
        File.Delete(Path.Combine(folder, $"{ksk}.pem"));
        _old.Run("backup first").IsRefused("key roll --lost");

        _old.Do("key roll t. --ksk --lost");
        _old.Do($"backup {Backup}");
        var files = Directory.GetFiles(folder).Order().ToList();
        _old.Do("zone remove t. --force");
        _old.Do($"restore {Backup}");
        Assert.Equal(files, Directory.GetFiles(folder).Order());

        Directory.Delete(Path.Combine(Backup, "keys"), recursive: true);
        _new.Serve();
        _new.Run("restore monday").IsRefused("cannot be read");
        _new.Do("restore monday --force");
        Assert.Single(_new.Server.Ask("t. SOA").Answer);
    }

    [Fact]
    [Trait("Form", "Full")]
    public void The_old_zone_file_is_not_loaded_over_a_restored_zone()
    {
        _old.Serve(_old.Site.Zone("t.", "www A 192.0.2.1"));
        _old.Do($"zone load {_old.Site.Zone("t.", "www A 192.0.2.2", serial: 2)}");
        _old.Do($"backup {Backup}");
        _new.Serve();
        _new.Do("restore monday");
        _new.Server.Stop();

        _new.Serve(_new.Site.Zone("t.", "www A 192.0.2.1"));

        _new.Server.Ask("www.t. A").HasAnswer("www.t. A 192.0.2.2");
    }

    [Fact]
    [Trait("Form", "Full")]
    public void The_keys_of_an_hsm_stay_there_and_a_restore_needs_them()
    {
        var token = _new.Site.Token();
        foreach (var (name, value) in token.Environment)
            _old.Site.Environment[name] = value;
        _old.Serve(_old.Site.Zone("t.", VariedZone.Records), "--key-store", token.Uri);
        _old.Run($"backup {Backup}").Stderr.Says("2 keys stay in the HSM");
        Assert.Equal(
            ["1.zone", "backup.json"],
            Directory.GetFileSystemEntries(Backup).Select(Path.GetFileName).Order());
        _old.Server.Stop();

        _new.Serve("--key-store", token.AddToken("empty"));
        _new.Run("restore monday").IsRefused("t. was not restored");
        _new.Server.Stop();
        _new.Serve("--key-store", token.Uri);
        Assert.Contains("serial 500", _new.Do("restore monday --serial 500"));

        VariedZone.Validate(new Unbound(_new.Site, _new.Server.Endpoint, _old.Server.Ds("t.")), "t.", "white-lies");
    }

    /// <summary>The fixture's signatures have expired, and a rollover may be due. Never make it anew.</summary>
    [Fact]
    public void A_stored_backup_is_refused_while_it_is_damaged_and_then_restored_into_an_hsm()
    {
        var fixture = Repository.PathOf("tests/Epsilon.Tests/Fixtures/backup-1");
        Tool.Run("cp", "-r", $"{fixture}/backup", Backup).Succeeded();
        var (list, zone, keys) = ($"{Backup}/backup.json", $"{Backup}/1.zone", Directory.GetFiles($"{Backup}/keys"));
        var forged = File.ReadAllText(zone).Replace("192.0.2.1", "192.0.2.9");
        string ListWith(string text, string other) => File.ReadAllText(list).Replace(text, other);
        _new.Serve("--key-store", _new.Site.Token().Uri);

        IsRefusedWith("1.zone is damaged", (zone, forged));
        IsRefusedWith("backup.json is damaged", (list, File.ReadAllText(list)[..40]));
        IsRefusedWith("backup.json is damaged", (list, ListWith("\"t.\"", "\"t..\"")));
        IsRefusedWith("backup.json is damaged", (list, """{"format": 1, "zones": [null]}"""));
        IsRefusedWith("not that of the DNSKEY", (keys[0], File.ReadAllText(keys[1])));
        IsRefusedWith("does not verify", (zone, forged), (list, ListWith(Hash(File.ReadAllText(zone)), Hash(forged))));
        _new.Do("restore monday");

        var ds = ResourceRecord.Parse(File.ReadAllText($"{fixture}/ds").Trim());
        var unbound = new Unbound(_new.Site, _new.Server.Endpoint, ds);
        unbound.Validates("www.t. A").HasAnswer("www.t. A 192.0.2.1");
        unbound.Validates("missing.t. A", Rcode.NXDomain);
        Assert.Matches(@"(?s)KSK +\w+ +published.*At the parent: DS", _new.Do("key list t."));
    }

    private static string Hash(string text) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));

    /// <summary>The propagation delay begins again on the new machine.</summary>
    private static string WithoutNextDates(string keys) => Regex.Replace(keys, @"(?m)\S+ \S+Z$", "");

    private void IsRefusedWith(string reason, params (string Path, string Text)[] damage)
    {
        var whole = Array.ConvertAll(damage, file => (file.Path, Text: File.ReadAllText(file.Path)));
        Array.ForEach(damage, file => File.WriteAllText(file.Path, file.Text));
        _new.Run("restore monday").IsRefused(reason);
        Assert.Empty(_new.Server.Ask("t. SOA").Answer);
        Array.ForEach(whole, file => File.WriteAllText(file.Path, file.Text));
    }
}
