namespace Epsilon.Keys.Tests;

public sealed class TokenStoreTests : KeyStoreContract, IDisposable
{
    private readonly SoftHsmToken _token = SoftHsmToken.InThisProcess();

    public void Dispose() => _token.Dispose();

    protected override IKeyStore Open() => KeyStores.Open(_token.Uri, "unused");
}
