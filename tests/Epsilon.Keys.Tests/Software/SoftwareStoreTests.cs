namespace Epsilon.Keys.Tests;

public sealed class SoftwareStoreTests : KeyStoreContract, IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    protected override IKeyStore Open() => KeyStores.Open(null, _scratch.PathOf("data/keys"));
}
