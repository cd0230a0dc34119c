using Epsilon.Dns;

namespace Epsilon.Keys.Tests;

/// <summary>NSS takes seconds to make RSA and DSA keys, so the quick run has only the shorter tests of it.</summary>
[Collection(nameof(NssToken))]
[Trait("Form", "Full")]
public sealed class NssContractTests(NssToken token) : KeyStoreContract
{
    protected override IKeyStore Open() => KeyStores.Open(token.Uri, "unused");

    // That of Debian 12, NSS 3.87, has no EdDSA.
    protected override bool Lacks(Algorithm algorithm) => algorithm is Algorithm.ED25519 or Algorithm.ED448;
}
