namespace Epsilon.Tests.Keys;

public sealed class ImportRefusalTests : IDisposable
{
    private readonly Operator _here = new();

    public void Dispose() => _here.Dispose();

    [Fact]
    public void Binds_retired_and_standby_keys_are_passed_over_and_a_refusal_leaves_the_store_as_it_was()
    {
        _here.Serve(_here.Site.Zone("signed.", ""));
        var stored = Directory.GetFiles(_here.Site.PathOf("epsilon-data/keys")).Order().ToList();
        string[] keys =
            [Key("t.", "-f", "KSK"), Key("t."), Key("t.", "-A", "-2d", "-I", "-1d"), Key("t.", "-A", "none")];

        _here.Run("key import signed.", Key("signed.", "-a", "15"))
            .IsRefused("no rollover to an imported key of ED25519");
        Assert.Equal(stored, Directory.GetFiles(_here.Site.PathOf("epsilon-data/keys")).Order());
        var import = _here.Run("key import t.", keys);

        Assert.Equal(2, import.Succeeded().Split(" active ").Length - 1);
        import.Stderr.Says("since it is retired", "since it is not active yet");
    }

    [Fact]
    public void A_server_that_has_only_the_zone_itself_does_not_erase_its_confirmed_ds()
    {
        _here.Serve(_here.Site.Zone("t.", ""));
        _here.Do("key confirm t.");

        _here.Do($"policy set t. parent={_here.Server.Endpoint}");

        _here.Server.Process.WaitFor("does not serve its parent");
        _here.Run("key list t.").Succeeded().Says("At the parent: DS");
    }

    private string Key(string zone, params string[] flags) => Tool
        .Run("dnssec-keygen", ["-K", _here.Site.PathOf(""), "-a", "13", .. flags, zone]).Succeeded().Trim() + ".key";
}
