using System.Text.RegularExpressions;
using Epsilon.Dns;
using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys.Tests;

[Collection(nameof(SoftHsmToken))]
public sealed class TokenStoreTests : KeyStoreContract, IDisposable
{
    private readonly SoftHsmToken _token = SoftHsmToken.InThisProcess();
    private readonly WatchedModule _module = new();

    public void Dispose() => _token.Dispose();

    protected override IKeyStore Open() => KeyStores.Open(_token.Uri, "unused");

    [Theory]
    [MemberData(nameof(Algorithms))]
    public void A_key_is_made_in_the_token_can_only_sign_and_cannot_be_extracted(Algorithm algorithm)
    {
        using var store = Open();
        using var session = store.OpenSession();
        var key = session.Generate(algorithm, "example. KSK");

        var listing = _token.Pkcs11Tool("--list-objects", "--type", "privkey").Succeeded();

        Assert.Matches($@"label: +example\. KSK\n +ID: +{key.Id}\n +Usage: +sign\n", listing);
        Assert.Matches("Access: +sensitive, always sensitive, never extractable, local\n", listing);
        Assert.DoesNotContain("Private Key", new Tool("pkcs11-tool") { Environment = _token.Environment }
            .Execute("--module", SoftHsmToken.Module, "--token-label", SoftHsmToken.Label, "-O").Succeeded());
    }

    [Fact]
    public void Discarding_removes_both_halves_from_the_token()
    {
        using var store = Open();
        using var session = store.OpenSession();
        var key = session.Generate(P256, "example.");
        Assert.Equal(2, Regex.Count(_token.Pkcs11Tool("--list-objects").Succeeded(), key.Id));

        session.Discard(key);

        Assert.DoesNotContain(key.Id, _token.Pkcs11Tool("--list-objects").Succeeded());
    }

    [Fact]
    public void Of_two_tokens_with_one_key_id_and_label_the_one_with_another_key_is_refused()
    {
        var otherUri = _token.AddToken("other");
        using var other = KeyStores.Open(otherUri, "unused");
        using var right = other.OpenSession();
        var key = right.Generate(P256, "example.");
        _token.Pkcs11Tool("--keypairgen", "--key-type", "EC:prime256v1", "--id", key.Id, "--label", "example.")
            .Succeeded();

        using var store = Open();
        using var wrong = store.OpenSession();

        Assert.Contains("does not match the zone's ECDSAP256SHA256 DNSKEY", wrong.Refuses(key));
        right.SignsWith(key);
    }

    [Fact]
    public void Two_keys_under_one_id_are_refused()
    {
        StoredKey key;
        using (var first = Open())
        using (var maker = first.OpenSession())
            key = maker.Generate(P256, "example.");
        _token.Pkcs11Tool("--keypairgen", "--key-type", "EC:prime256v1", "--id", key.Id).Succeeded();

        using var store = Open();
        using var session = store.OpenSession();

        Assert.StartsWith("Several private keys", session.Refuses(key));
    }

    [Fact]
    public void Closing_one_store_leaves_the_others_on_its_module_alone()
    {
        using var store = _module.Open(_token.Uri, TimeProvider.System);
        using var session = store.OpenSession();
        var key = session.Generate(P256, "example.");

        _module.Open(_token.Uri, TimeProvider.System).Dispose();
        session.SignsWith(key);
        Assert.Equal(0, _module.Calls("Finalize"));

        store.Dispose();
        Assert.Equal(1, _module.Calls("Finalize"));
        Assert.Contains("was closed", session.IsOutFor(key));
    }

    [Fact]
    public void A_module_is_one_module_under_each_of_its_names()
    {
        using var scratch = new Scratch();
        var link = File.CreateSymbolicLink(scratch.PathOf("hsm.so"), SoftHsmToken.Module);

        Assert.Same(TokenModule.At(SoftHsmToken.Module), TokenModule.At(link.FullName));
    }

    [Fact]
    public void A_token_that_was_made_after_the_module_started_is_found()
    {
        using var store = Open();
        using var session = store.OpenSession();
        var key = session.Generate(P256, "example.");

        using var late = KeyStores.Open(_token.AddToken("late"), "unused");
        using var lateSession = late.OpenSession();

        lateSession.SignsWith(lateSession.Generate(P256, "example."));
        session.SignsWith(key);
    }

    [Theory]
    [InlineData(P256)]
    [InlineData(Algorithm.ED25519)]
    public void A_token_that_gives_bare_points_works_too(Algorithm algorithm)
    {
        _module.Overrides["GetAttributeValue"] = real => ((List<IObjectAttribute>)real()!).ConvertAll(attribute =>
            attribute.Type == (ulong)CKA.CKA_EC_POINT
                ? Cryptoki.Factories.ObjectAttributeFactory.Create(attribute.Type, attribute.GetValueAsByteArray()[2..])
                : attribute);
        using var store = _module.Open(_token.Uri, TimeProvider.System);
        using var session = store.OpenSession();

        session.SignsWith(session.Generate(algorithm, "example."));
    }

    [Theory]
    [InlineData(Algorithm.RSASHA1, "GenerateKeyPair", "Cannot make an RSASHA1 key")]
    [InlineData(Algorithm.DSA, "GenerateKeyPair", "Cannot make a DSA key")]
    [InlineData(Algorithm.RSASHA1, "Sign", "Cannot sign")]
    [InlineData(Algorithm.DSA, "Sign", "Cannot sign")]
    public void A_token_that_lacks_an_opt_in_algorithm_says_so(Algorithm algorithm, string call, string start)
    {
        _module.Overrides[call] = _ => throw new Pkcs11Exception($"C_{call}", CKR.CKR_MECHANISM_INVALID);
        using var store = _module.Open(_token.Uri, TimeProvider.System);
        using var session = store.OpenSession();

        var error = Assert.Throws<KeyStoreException>(() => session.SignsWith(session.Generate(algorithm, "example.")));

        Assert.StartsWith(start, error.Message);
        Assert.EndsWith("CKR_MECHANISM_INVALID. The token lacks this algorithm; choose another.", error.Message);
        Assert.Equal(0, _module.Calls("Finalize"));
    }

    [Fact]
    public void A_signature_needs_no_call_but_the_signing()
    {
        using var store = _module.Open(_token.Uri, TimeProvider.System);
        using var session = store.OpenSession();
        var key = session.Generate(P256, "example.");
        session.SignsWith(key);
        var before = _module.AllCalls;

        for (var count = 0; count < 1000; count++)
            session.SignsWith(key);

        Assert.Equal(1, _module.Calls("CopyObject"));
        Assert.Equal(1000 + 1, _module.AllCalls - before);
    }

    [Fact]
    public void A_busy_key_stops_signing_soon_after_it_is_deleted_from_the_token()
    {
        using var store = Open();
        using var session = store.OpenSession();
        var key = session.Generate(P256, "example.");
        for (var count = 0; count < SoftHsmKey.BusyAfter; count++)
            session.SignsWith(key);

        _token.Pkcs11Tool("--delete-object", "--type", "privkey", "--id", key.Id).Succeeded();

        Assert.Throws<KeyStoreException>(() =>
        {
            for (var count = 0; count < SoftHsmKey.OriginalInterval; count++)
                session.SignsWith(key);
        });
        Assert.Contains("is not in the token", session.Refuses(key));
    }

    [Fact]
    public void The_session_copy_of_a_busy_key_is_as_secret_as_the_key_and_ends_with_the_session()
    {
        using var store = (TokenStore)Open();
        using var session = store.OpenSession();
        var key = session.Generate(P256, "example.");
        for (var count = 0; count < SoftHsmKey.BusyAfter; count++)
            session.SignsWith(key);
        using var observer = store.Run("look", login => login.OpenSession());
        using var copies = Template.SessionCopy();

        var attributes = observer.GetAttributeValue(
            Assert.Single(observer.FindAllObjects(copies)),
            [CKA.CKA_VALUE, CKA.CKA_PRIVATE, CKA.CKA_SENSITIVE, CKA.CKA_EXTRACTABLE]);

        Assert.True(attributes[0].CannotBeRead);
        Assert.Equal([true, true, false], attributes[1..].Select(attribute => attribute.GetValueAsBool()));
        session.Dispose();
        Assert.Empty(observer.FindAllObjects(copies));
    }

    [Fact]
    public void A_busy_key_that_may_not_be_copied_signs_all_the_same()
    {
        _module.Overrides["CopyObject"] = _ => throw new Pkcs11Exception("C_CopyObject", CKR.CKR_ACTION_PROHIBITED);
        using var store = _module.Open(_token.Uri, TimeProvider.System);
        using var session = store.OpenSession();
        var key = session.Generate(P256, "example.");

        for (var count = 0; count < 3 * SoftHsmKey.BusyAfter; count++)
            session.SignsWith(key);

        Assert.Equal(1, _module.Calls("CopyObject"));
    }
}
