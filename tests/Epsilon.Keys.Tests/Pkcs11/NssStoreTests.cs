using Epsilon.Dns;

namespace Epsilon.Keys.Tests;

/// <summary>A module that shares no code with SoftHSM.</summary>
[Collection(nameof(NssToken))]
public sealed class NssStoreTests(NssToken token)
{
    [Theory]
    [InlineData(Algorithm.ECDSAP256SHA256)]
    [InlineData(Algorithm.RSASHA256)]
    public void A_key_is_made_found_by_its_label_after_a_restart_and_discarded(Algorithm algorithm)
    {
        StoredKey made;
        using (var first = KeyStores.Open(token.Uri, "unused"))
        using (var maker = first.OpenSession())
            made = maker.Generate(algorithm, $"{algorithm}", 1024);

        using var store = KeyStores.Open(token.Uri, "unused");
        using var session = store.OpenSession();
        var found = session.Import(ForeignKey.Parse($"pkcs11:token=dns;object={algorithm}"), "example.");

        OpenSsl.Verify(algorithm, made.PublicKey.Span, Signing.Data, session.Sign(found, Signing.Data));
        session.Discard(made);
        Assert.Contains("is not in the token", session.Refuses(made));
    }
}
