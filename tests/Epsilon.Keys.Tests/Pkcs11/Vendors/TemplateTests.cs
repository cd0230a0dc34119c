using Epsilon.Dns;
using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys.Tests;

[Collection(nameof(SoftHsmToken))]
public sealed class TemplateTests : VendorTests
{
    private const string LongLabel = "a-zone-with-quite-a-long-name.example.org. KSK";

    [Theory]
    [InlineData(P256)]
    [InlineData(Algorithm.RSASHA256)]
    public void CloudHsm_makes_keys(Algorithm algorithm)
    {
        Accept((publicKey, privateKey) => Flag(publicKey, CKA.CKA_PRIVATE) != false
            && Flag(publicKey, CKA.CKA_VERIFY_RECOVER) is null && Flag(privateKey, CKA.CKA_SIGN_RECOVER) is null);
        var session = Session();

        session.SignsWith(session.Generate(algorithm, "example. KSK", 1024));
    }

    [Fact]
    public void YubiHsm_makes_keys_and_needs_a_shorter_label_for_a_long_name()
    {
        Accept((publicKey, privateKey) => Flag(publicKey, CKA.CKA_PRIVATE) != true
            && Flag(privateKey, CKA.CKA_PRIVATE) != false
            && Of(privateKey, CKA.CKA_LABEL)!.GetValueAsByteArray().Length <= 40);
        var (plain, shortening) = (Session(), Session(Store("x-label=dns-{name}")));

        plain.SignsWith(plain.Generate(P256, "example. KSK"));
        Assert.Contains("x-label", Assert.Throws<KeyStoreException>(() => plain.Generate(P256, LongLabel)).Message);
        shortening.SignsWith(shortening.Generate(P256, LongLabel));

        Assert.Matches("label: +dns-a-zone-with-quite-a-long\n", Token.Pkcs11Tool("--list-objects").Succeeded());
    }

    [Fact]
    public void A_uri_sets_removes_and_adds_attributes()
    {
        const CKA Vendors = CKA.CKA_VENDOR_DEFINED + 1;
        Accept((publicKey, privateKey) => Flag(publicKey, CKA.CKA_PRIVATE) == true
            && Flag(publicKey, CKA.CKA_WRAP) is null && Flag(privateKey, CKA.CKA_EXTRACTABLE) == true
            && Of(privateKey, Vendors) is { } number && number.GetValueAsUlong() == 12 && privateKey.Remove(number));
        var session = Session(Store(
            "x-public=CKA_PRIVATE:true,cka_wrap:absent&x-private=CKA_EXTRACTABLE:true,0x80000001:12"));

        session.SignsWith(session.Generate(P256, "example."));
    }

    [Fact]
    public void An_imported_key_gets_the_label_and_attributes_of_the_uri()
    {
        var session = Session(Store("x-label={name}_{id}&x-private=CKA_EXTRACTABLE:true"));

        var key = session.Import(ForeignKey.Parse(KeyFiles.OfOpenSsl("genpkey -algorithm ED25519")), "example. KSK");

        var listing = Token.Pkcs11Tool("--list-objects").Succeeded();
        Assert.Matches($"label: +example-KSK_{key.Id}\n", listing);
        Assert.Matches("Access: +sensitive, extractable\n", listing);
    }

    [Fact]
    public void A_new_key_that_the_token_gives_the_id_of_another_is_destroyed_and_the_other_stays()
    {
        Module.Plays["GenerateKeyPair"] = call =>
        {
            foreach (var index in (int[])[1, 2])
                ((Template)call.TemplateAt(index)).Without(CKA.CKA_ID).With(CKA.CKA_ID, [7]);
            return call.Proceed();
        };
        var session = Session();
        var first = session.Generate(P256, "first");

        Assert.Contains("no CKA_ID", Assert.Throws<KeyStoreException>(() => session.Generate(P256, "second")).Message);

        Assert.DoesNotContain("second", Token.Pkcs11Tool("--list-objects").Succeeded());
        Session().SignsWith(first);
    }

    private static IObjectAttribute? Of(List<IObjectAttribute> template, CKA type) =>
        template.SingleOrDefault(attribute => attribute.Type == (ulong)type);

    private static bool? Flag(List<IObjectAttribute> template, CKA type) => Of(template, type)?.GetValueAsBool();

    private void Accept(Func<List<IObjectAttribute>, List<IObjectAttribute>, bool> rule) =>
        Module.Plays["GenerateKeyPair"] = call => rule(call.TemplateAt(1), call.TemplateAt(2))
            ? call.Proceed()
            : throw call.Error(CKR.CKR_ATTRIBUTE_VALUE_INVALID);
}
