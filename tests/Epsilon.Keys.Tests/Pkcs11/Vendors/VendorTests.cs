using Epsilon.Dns;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Keys.Tests;

/// <summary>For tests in which SoftHSM plays another module, as its vendor's documents or source describe it.</summary>
public abstract class VendorTests : IDisposable
{
    protected const Algorithm P256 = Algorithm.ECDSAP256SHA256;

    private readonly Stack<IDisposable> _open = [];

    protected SoftHsmToken Token { get; } = SoftHsmToken.InThisProcess();

    protected FakeTimeProvider Time { get; } = new();

    private protected WatchedModule Module { get; } = new();

    protected int Restarts => Module.Calls("Initialize") - 1;

    public void Dispose()
    {
        CloseAll();
        Token.Dispose();
        GC.SuppressFinalize(this);
    }

    protected IKeyStore Store(string attributes = "") => Keep(Module.Open($"{Token.Uri}&{attributes}", Time));

    protected IKeySession Session(IKeyStore? store = null) => Keep((store ?? Store()).OpenSession());

    protected void CloseAll()
    {
        while (_open.TryPop(out var open))
            open.Dispose();
    }

    private T Keep<T>(T open) where T : IDisposable
    {
        _open.Push(open);
        return open;
    }
}
