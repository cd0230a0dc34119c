using System.Text;

namespace Epsilon.Keys.Tests;

public sealed class TokenUriTests
{
    private static readonly TokenName Token = new("dns keys+é;", "0a1b", "Maker", "M 1", 7);

    [Theory]
    [InlineData("", true)]
    [InlineData("token=dns%20keys+%C3%a9%3B", true)]
    [InlineData("TOKEN=dns keys+é%3B%20%20;", true)]
    [InlineData("serial=0a1b;manufacturer=Maker;model=M%201;slot-id=7", true)]
    [InlineData("token=dns", false)]
    [InlineData("token=", false)]
    [InlineData("serial=0a1b;slot-id=8", false)]
    [InlineData("manufacturer=maker", false)]
    [InlineData("model=M", false)]
    [InlineData("serial=0a1c", false)]
    public void A_token_matches_when_every_attribute_does(string path, bool matches) =>
        Assert.Equal(matches, TokenUri.Parse($"pkcs11:{path}?module-path=/m.so").Matches(Token));

    [Fact]
    public void A_pin_value_may_hold_any_octet()
    {
        var uri = TokenUri.Parse("pkcs11:?pin-value=a+b=?%26%25%ff&module-path=/my%20hsm.so");

        Assert.Equal([.. "a+b=?&%"u8, 0xff], uri.ReadPin());
        Assert.Equal("/my hsm.so", uri.ModulePath);
    }

    [Theory]
    [InlineData("", "does not begin with")]
    [InlineData("SECRET", "does not begin with")]
    [InlineData("pkcs11:token=dns?pin-value=SECRET", "no module-path")]
    [InlineData("pkcs11:token=a;token=b?module-path=m", "token twice")]
    [InlineData("pkcs11:token?module-path=m", "no \"=\" after token")]
    [InlineData("pkcs11:slot-id=0x1?module-path=m", "not a decimal number")]
    [InlineData("pkcs11:object=zsk?module-path=m", "has object as attribute 1 before")]
    [InlineData("pkcs11:token=dns;pin-value=SECRET?module-path=m", "has pin-value as attribute 2 before")]
    [InlineData("pkcs11:?module-path=m&pin-value=a&SECRET", "unknown name as attribute 3 after")]
    [InlineData("pkcs11:?module-path=m&pin-value=a&SECRET=b", "unknown name")]
    [InlineData("pkcs11:?module-path=m&pin-value:SECRET", "unknown name")]
    [InlineData("pkcs11:?module-path=m&pin-value=SECRET%", "two hex digits")]
    [InlineData("pkcs11:?module-path=m&pin-value=SECRET&pin-source=/p", "both")]
    [InlineData("pkcs11:?module-path=m&pin-value=", "empty pin-value")]
    [InlineData("pkcs11:token=dns&pin-value=SECRET?module-path=m", "wrong separator after token")]
    [InlineData("pkcs11:token=dns,pin=SECRET?module-path=m", "wrong separator after token")]
    [InlineData("pkcs11:?module-path=m;pin-value=SECRET", "wrong separator after module-path")]
    [InlineData("pkcs11:?module-path=m?pin=SECRET", "wrong separator after module-path")]
    [InlineData("pkcs11:?module-path=m%26pin-value%3DSECRET", "wrong separator after module-path")]
    [InlineData("pkcs11:?module-path=m&pin-value=SECRET;token=dns", "wrong separator after pin-value")]
    [InlineData("pkcs11:?module-path=m&pin-source=SECRET", "does not exist")]
    [InlineData("pkcs11:?module-path=m&pin-source=|/bin/echo%20SECRET", "must be a local file")]
    [InlineData("pkcs11:?module-path=m&pin-source=file://SECRET/pin", "must be a local file")]
    [InlineData("pkcs11:?module-path=m&x-other=SECRET", "unknown name")]
    [InlineData("pkcs11:?module-path=m&x-login=SECRET", "neither token nor session")]
    [InlineData("pkcs11:?module-path=m&x-template=SECRET", "neither standard nor cloud-kms")]
    [InlineData("pkcs11:?module-path=m&x-label=", "x-label that is empty")]
    [InlineData("pkcs11:?module-path=m&x-label={SECRET}", "braces other than")]
    [InlineData("pkcs11:?module-path=m&x-template=cloud-kms&x-label=SECRET", "without {id}")]
    [InlineData("pkcs11:?module-path=m&x-public=CKA_WRAP:true,SECRET", "no NAME:VALUE in change 2 of x-public")]
    [InlineData("pkcs11:?module-path=m&x-private=CKA_TOKEN:false", "a name in change 1 of x-private")]
    [InlineData("pkcs11:?module-path=m&x-private=CKA_SENSITIVE:false", "a name in change 1")]
    [InlineData("pkcs11:?module-path=m&x-private=0x1:false", "a name in change 1")]
    [InlineData("pkcs11:?module-path=m&x-private=CKA_DERIVE:1", "a value in change 1")]
    [InlineData("pkcs11:?module-path=m&x-private=0x80000001:SECRET", "a value in change 1")]
    public void A_mistake_is_explained_without_the_pin(string uri, string problem)
    {
        var error = Assert.Throws<KeyStoreException>(() => TokenUri.Parse(uri).ReadPin());

        Assert.Contains(problem, error.Message);
        Assert.DoesNotContain("SECRET", error.ToString(), StringComparison.OrdinalIgnoreCase);
    }

    [Theory]
    [InlineData("", "utf-8", " pïn ")]
    [InlineData("file:", "utf-8", " pïn \n")]
    [InlineData("file://", "utf-8", "\uFEFF pïn \r\n")]
    [InlineData("file://localhost", "utf-16", "\uFEFF pïn \r\n")]
    public void A_pin_file_reads_the_same_however_it_was_saved(string prefix, string encoding, string text)
    {
        using var scratch = new Scratch();
        File.WriteAllBytes(scratch.PathOf("the pin"), Encoding.GetEncoding(encoding).GetBytes(text));

        var uri = TokenUri.Parse($"pkcs11:?module-path=m&pin-source={prefix}{scratch.Root}/the%20pin");

        Assert.Equal(" pïn "u8.ToArray(), uri.ReadPin());
    }

    [Theory]
    [InlineData("\n", 1)]
    [InlineData("SECRET\n", 2)]
    [InlineData("SECRET\0", 1)]
    [InlineData("SECRET", 1000)]
    public void A_file_that_cannot_be_a_pin_never_reaches_the_token(string text, int times)
    {
        using var scratch = new Scratch();
        var path = scratch.Write("pin", string.Concat(Enumerable.Repeat(text, times)));

        Assert.Equal($"The PIN file {path} must hold the PIN as one line of text, and nothing else.", Refusal(path));
    }

    [Fact]
    public void An_unreadable_pin_file_is_named()
    {
        using var scratch = new Scratch();

        Assert.Contains($"{scratch.PathOf("pin")} does not exist", Refusal(scratch.PathOf("pin")));
        Assert.Contains($"{scratch.Root} cannot be read", Refusal(scratch.Root));
    }

    private static string Refusal(string path) => Assert.Throws<KeyStoreException>(() => PinFile.Read(path)).Message;
}
