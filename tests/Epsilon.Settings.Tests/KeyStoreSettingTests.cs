namespace Epsilon.Settings.Tests;

public sealed class KeyStoreSettingTests
{
    private const string Uri = "pkcs11:token=a?module-path=/m.so&x-private=CKA_WRAP:true,CKA_DERIVE:absent";

    [Theory]
    [InlineData("software", "default=")]
    [InlineData("[]", "default=")]
    [InlineData($"\"{Uri}\"", $"default={Uri}")]
    [InlineData($"\"hsm={Uri}\"", $"default= hsm={Uri}")]
    [InlineData($"[\"soft-2=software\", \"{Uri}\"]", $"default={Uri} soft-2=")]
    public void A_file_gives_one_store_or_a_list(string value, string stores) =>
        Assert.Equal(stores, Show(Config.Source($"epsilon.key-store = {value}")));

    [Theory]
    [InlineData(Uri, $"default={Uri}")]
    [InlineData($"a={Uri}, software,b={Uri},c=software", $"a={Uri} b={Uri} c= default=")]
    public void A_comma_in_a_variable_separates_only_where_a_store_begins(string value, string stores) =>
        Assert.Equal(stores, Show(new SettingSource(_ => null, _ => value, ConfigFile.None)));

    [Theory]
    [InlineData("offline=software", "reserved")]
    [InlineData("foreign=software", "reserved")]
    [InlineData("none=software", "reserved")]
    [InlineData("=software", "small letters")]
    [InlineData("SECRET&pin-value=1", "small letters")]
    [InlineData("a=software a=pkcs11:SECRET", "Two key stores have the name a.")]
    [InlineData("software default=software", "Two key stores have the name default.")]
    public void A_bad_name_is_refused_without_a_word_of_the_uri(string items, string reason)
    {
        var refusal = Config.Refusal($"epsilon.key-store = [\"{items.Replace(" ", "\", \"")}\"]");

        Assert.Contains(reason, refusal);
        Assert.DoesNotContain("SECRET", refusal);
    }

    private static string Show(SettingSource source) => string.Join(
        ' ', KeyStoreSetting.Read(source).Select(store => $"{store.Key}={store.Value}").Order(StringComparer.Ordinal));
}
