using System.Text.Json.Nodes;

namespace Epsilon.Tests.Keys;

/// <summary>What the key commands say to an operator who mistypes, or who changes their mind.</summary>
[Trait("Form", "Full")]
public sealed class SlipTests : IDisposable
{
    private readonly Operator _operator = new();

    public SlipTests() => _operator.Serve(Site.Zone("t.", ""), Site.Zone("u.", ""));

    private Site Site => _operator.Site;

    public void Dispose() => _operator.Dispose();

    [Fact]
    public void A_wrong_zone_or_tag_is_named_and_changes_nothing()
    {
        var before = _operator.Keys("t.");
        string[] commands =
            ["roll v.", "cancel v.", "purge v.", "approve v. 1", "ksr v. --until +1d", "foreign remove v. 1"];
        var (own, none) = (TagOf("ZSK", "active"), Enumerable.Range(1, 3).Except(Tags()).First());

        Assert.All(commands, command => _operator.Run($"key {command}").IsRefused("There is no zone v."));
        _operator.Run("key approve t. 70000").IsWrongUsage("TAG", "from 0 to 65535");
        _operator.Run($"key approve t. {none}").IsRefused($"no key {none}", "key list");
        _operator.Run($"key roll t. --lost --tag {none}").IsRefused($"no key {none}");
        _operator.Run($"key roll t. --tag {own}").IsWrongUsage("--lost");
        _operator.Run($"key approve t. {own}").IsRefused("waits for no approval");
        _operator.Run($"key foreign remove t. {own}").IsRefused("the zone's own");
        _operator.Run("key purge t. --older-than soon").IsWrongUsage("--older-than", "not a duration");

        Assert.Equal(before, _operator.Keys("t."));
    }

    [Fact]
    public void A_cancelled_key_leaves_the_zone_and_is_not_purged_while_caches_hold_it()
    {
        var before = _operator.Keys("t.");
        _operator.Run("key cancel t.").IsRefused("No ZSK waits");
        _operator.Do("key roll t. --ksk");
        var tag = TagOf("KSK", "published");
        _operator.Run("key roll t. --ksk").IsRefused($"{tag} is under way");
        _operator.Run("key cancel t.").IsRefused("No ZSK waits");

        _operator.Do("key cancel t. --ksk");

        Assert.Equal(tag, TagOf("KSK", "removed"));
        Assert.Equal(2, _operator.Server.Ask("t. DNSKEY").Answer.Count);

        // Caches may hold the DNSKEY records with the cancelled key for another two hours.
        _operator.Do("key purge t. --older-than 0s").Says("No key");
        Assert.Equal(5, Directory.GetFiles(Site.PathOf("epsilon-data/keys"), "*.pem").Length);
        Assert.Equal(before, _operator.Keys("t.")[..2]);
    }

    [Fact]
    public void A_wrong_file_of_foreign_keys_is_refused_and_no_secret_is_printed()
    {
        var bind = new Tool("dnssec-keygen") { WorkingDirectory = Site.PathOf(".") };
        string Make(string algorithm, string origin) => bind.Execute("-a", algorithm, origin).Succeeded().Trim();
        ToolResult Add(string file) => _operator.Run("key foreign add t.", file);
        var key = Make("13", "t.");
        var secret = File.ReadLines(Site.PathOf($"{key}.private")).Single(line => line.Contains("PrivateKey:"));

        Add("absent").IsRefused("absent", "cannot be read");
        Add(Site.Write("empty", "")).IsRefused("There are 0 DNSKEY records");
        Add("t.zone").IsRefused("t.zone", "only these types: DNSKEY");
        Add($"{Make("13", "u.")}.key").IsRefused("belongs to u., not to t.");
        Add($"{Make("15", "t.")}.key").IsRefused("ED25519", "the same algorithm");
        Assert.DoesNotContain(secret.Split(' ')[1], Add($"{key}.private").IsRefused("private key").Stderr);

        Assert.Equal(2, _operator.Keys("t.").Count);
    }

    [Fact]
    public void A_ceremony_refuses_the_wrong_file_at_each_step()
    {
        _operator.Run("key ksr t. --until +30d").IsRefused("ksk-store = offline");
        _operator.Do("policy set t. ksk-store=offline");
        _operator.Do("policy set u. ksk-store=offline");
        _operator.Run("key ksr t. --until 2001-01-01").IsRefused("2001-01-01 00:00:00Z has passed");
        _operator.Run("key roll t. --ksk").IsRefused("sign-ksr", "--roll");
        Site.Write("t.ksr", _operator.Do("key ksr t. --until +30d"));
        ToolResult Sign(string origin, string file) => Site.Run("key", "sign-ksr", origin, file, "--data", "offline");
        var response = Sign("t.", "t.ksr").Succeeded();
        Site.Write("t.skr", response);

        Sign("u.", "t.ksr").IsRefused("belongs to t., not to u.");
        Sign("t.", "t.skr").IsRefused("This is a response, not a request");
        _operator.Run("key import-skr t. t.ksr").IsRefused("t.ksr", "This is a request, not a response");
        _operator.Run("key import-skr u. t.skr").IsRefused("belongs to t., not to u.");
        _operator.Run("key import-skr t. t.zone").IsRefused("t.zone", "not a signed key response");
        _operator.Run("key import-skr t.", Site.Write("short", string.Join('\n', response.Split('\n')[..5])))
            .IsRefused("cut short");

        Assert.DoesNotContain("has signed until", _operator.Do("key list t."));
        _operator.Do("key import-skr t. t.skr").Says("has signed until", "Give the parent");
    }

    [Fact]
    public void A_confirmed_ds_that_names_no_key_gets_a_warning()
    {
        ToolResult Confirm(string ds) => _operator.Run("key confirm t. --ds", ds);
        var (own, other) = (_operator.Do("zone ds t."), _operator.Do("zone ds u."));

        Confirm(other).IsRefused("all of t.");
        Confirm($"t{other[1..]}").Stderr.Says("warning: No key", "zone ds");
        Assert.Empty(Confirm(own).Stderr);
    }

    private IEnumerable<int> Tags(string? role = null, string? state = null) =>
        from key in JsonNode.Parse(_operator.Do("key list t. --json"))!["keys"]!.AsArray()
        where role is null || ($"{key["role"]}", $"{key["state"]}") == (role, state)
        select (int)key["tag"]!;

    private int TagOf(string role, string state) => Assert.Single(Tags(role, state));
}
