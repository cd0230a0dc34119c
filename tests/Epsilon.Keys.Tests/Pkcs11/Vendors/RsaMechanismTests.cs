using Epsilon.Dns;
using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys.Tests;

[Collection(nameof(SoftHsmToken))]
public sealed class RsaMechanismTests : VendorTests
{
    [Theory]
    [InlineData(Algorithm.RSASHA1)]
    [InlineData(Algorithm.RSASHA256)]
    [InlineData(Algorithm.RSASHA512)]
    public void Opencryptoki_signs_a_digest_info_to_the_same_signature_as_a_token_that_hashes(Algorithm algorithm)
    {
        var store = Store();
        var (hashing, raw) = (Session(store), Session(store));
        var key = hashing.Generate(algorithm, "example.", 1024);
        Offer(mechanism => mechanism != CKM.CKM_RSA_PKCS);
        var expected = hashing.Sign(key, Signing.Data);

        Offer(mechanism => mechanism == CKM.CKM_RSA_PKCS);
        raw.SignsWith(key);
        var calls = Module.Calls("Sign");

        Assert.Equal(expected, raw.Sign(key, Signing.Data));
        Assert.Equal(calls + 1, Module.Calls("Sign"));
    }

    private void Offer(Func<CKM, bool> offers) => Module.Plays["Sign"] = call =>
        offers((CKM)((IMechanism)call.Arguments[0]!).Type)
            ? call.Proceed()
            : throw call.Error(CKR.CKR_MECHANISM_INVALID);
}
