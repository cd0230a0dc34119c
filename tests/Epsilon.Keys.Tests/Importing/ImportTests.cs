using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Keys.Tests;

[Collection(nameof(SoftHsmToken))]
public sealed class ImportTests : IDisposable
{
    private readonly SoftHsmToken _token = SoftHsmToken.InThisProcess();
    private readonly Scratch _scratch = new();

    public static TheoryData<Algorithm> Algorithms => [.. SigningAlgorithms.All, Algorithm.RSASHA1];

    public void Dispose()
    {
        _token.Dispose();
        _scratch.Dispose();
    }

    [Theory]
    [MemberData(nameof(Algorithms))]
    public void A_key_of_BIND_signs_for_its_dnskey_in_both_stores(Algorithm algorithm)
    {
        var (text, publicKey) = KeyFiles.OfBind(algorithm);

        Assert.Equal(publicKey, ForeignKey.Parse(text.ReplaceLineEndings("\r\n")).PublicKey);
        SignsInBothStores(ForeignKey.Parse(text, algorithm, publicKey), algorithm);
    }

    [Theory]
    [InlineData(Algorithm.RSASHA256, null, "genpkey -algorithm RSA")]
    [InlineData(Algorithm.RSASHA512, Algorithm.RSASHA512, "genrsa -traditional 2048")]
    [InlineData(Algorithm.RSASHA1, Algorithm.RSASHA1, "genrsa 1024")]
    [InlineData(Algorithm.ECDSAP256SHA256, null, "ecparam -genkey -name prime256v1")]
    [InlineData(Algorithm.ECDSAP384SHA384, null, "genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-384")]
    [InlineData(Algorithm.ED25519, null, "genpkey -algorithm ED25519")]
    [InlineData(Algorithm.ED448, null, "genpkey -algorithm ED448")]
    public void A_key_of_openssl_signs_in_both_stores(Algorithm algorithm, Algorithm? stated, string command) =>
        SignsInBothStores(ForeignKey.Parse(KeyFiles.OfOpenSsl(command), stated), algorithm);

    [Fact]
    public void A_dsa_key_for_opt_in_signs_in_both_stores()
    {
        var group = _scratch.Write("group", KeyFiles.OfOpenSsl(
            "genpkey -genparam -algorithm DSA -pkeyopt dsa_paramgen_bits:1024 -pkeyopt dsa_paramgen_q_bits:160"));

        SignsInBothStores(ForeignKey.Parse(KeyFiles.OfOpenSsl($"genpkey -paramfile {group}")), Algorithm.DSA);
    }

    [Theory]
    [InlineData("rsa:2048", Algorithm.RSASHA256)]
    [InlineData("EC:prime256v1", Algorithm.ECDSAP256SHA256)]
    [InlineData("EC:secp384r1", Algorithm.ECDSAP384SHA384)]
    [InlineData("EC:edwards25519", Algorithm.ED25519)]
    public void A_key_in_the_token_is_found_by_label_or_id_and_left_as_it_is(string type, Algorithm algorithm)
    {
        var before = MakeInToken(type, "old ksk", "01ab");
        using var store = KeyStores.Open(_token.Uri, "unused");
        using var session = store.OpenSession();

        foreach (var uri in (string[])["pkcs11:object=old%20ksk", "pkcs11:token=epsilon;id=%01%AB;type=private"])
        {
            var key = session.Import(ForeignKey.Parse(uri), "t. KSK");
            Assert.Equal(("01ab", algorithm), (key.Id, key.Algorithm));
            session.SignsWith(key);
        }

        Assert.Equal(before, Objects());
    }

    [Fact]
    public void A_key_in_the_token_that_is_missing_ambiguous_or_another_is_refused_and_not_destroyed()
    {
        MakeInToken("EC:prime256v1", "twin", "01");
        var before = MakeInToken("EC:prime256v1", "twin", "02");
        using var store = KeyStores.Open(_token.Uri, "unused");
        using var session = store.OpenSession();
        string Refusal(ForeignKey key) => Assert.Throws<KeyStoreException>(() => session.Import(key, "t.")).Message;
        var foreign = KeyFiles.OfBind(Algorithm.ECDSAP256SHA256).PublicKey;

        Assert.Contains("not there", Refusal(ForeignKey.Parse("pkcs11:object=none")));
        Assert.Contains("several", Refusal(ForeignKey.Parse("pkcs11:object=twin")));
        Assert.Contains("not match", Refusal(ForeignKey.Parse("pkcs11:id=%01", Algorithm.ECDSAP256SHA256, foreign)));
        Assert.NotEmpty(Refusal(ForeignKey.Parse("pkcs11:id=%01", Algorithm.RSASHA256)));
        Assert.NotEmpty(Refusal(ForeignKey.Parse("pkcs11:id=%01", Algorithm.ECDSAP384SHA384)));

        Assert.Equal(before, Objects());
        Assert.Equal("02", session.Import(ForeignKey.Parse("pkcs11:id=%02"), "t.").Id);
    }

    [Fact]
    public void A_reference_to_another_token_does_not_take_the_key_of_that_name_in_this_one()
    {
        MakeInToken("EC:prime256v1", "k", "01");
        using var store = KeyStores.Open(_token.Uri, "unused");
        using var session = store.OpenSession();
        StoredKey Import(string token) => session.Import(ForeignKey.Parse($"pkcs11:{token};object=k"), "t.");

        foreach (var name in (string[])["token", "TOKEN", "serial", "slot-id", "manufacturer", "token=epsilon;model"])
        {
            var error = Assert.Throws<KeyStoreException>(() => Import($"{name}=other"));
            Assert.Contains("= names another token than \"epsilon\"", error.Message);
            Assert.False(error.IsOutage);
        }

        Assert.Equal("01", Import("model=SoftHSM%20v2;manufacturer=SoftHSM%20project;token=epsilon").Id);
    }

    [Fact]
    public void Software_keys_have_no_token_to_name()
    {
        using var store = KeyStores.Open(null, _scratch.Root);
        using var session = store.OpenSession();

        var error = Assert.Throws<KeyStoreException>(() => session.Import(ForeignKey.Parse("pkcs11:object=a"), "t."));

        Assert.Contains("--key-store", error.Message);
    }

    private List<string> MakeInToken(string type, string label, string id)
    {
        _token.Pkcs11Tool("--keypairgen", "--key-type", type, "--label", label, "--id", id).Succeeded();
        return Objects();
    }

    private List<string> Objects() => [.. _token.Pkcs11Tool("--list-objects").Succeeded().Split('\n').Order()];

    private void SignsInBothStores(ForeignKey foreign, Algorithm algorithm)
    {
        foreach (var uri in (string?[])[null, _token.Uri])
        {
            StoredKey key;
            using (var first = KeyStores.Open(uri, _scratch.PathOf("keys")))
            using (var importer = first.OpenSession())
                key = importer.Import(foreign, "t. KSK");

            using var store = KeyStores.Open(uri, _scratch.PathOf("keys"));
            using var session = store.OpenSession();
            Assert.Equal(algorithm, key.Algorithm);
            OpenSsl.Verify(algorithm, foreign.PublicKey, Signing.Data, session.Sign(key, Signing.Data));
        }

        var access = Assert.Single(Objects(), line => line.Contains("Access:", StringComparison.Ordinal));
        Assert.Matches("Access: +sensitive$", access);
    }
}
