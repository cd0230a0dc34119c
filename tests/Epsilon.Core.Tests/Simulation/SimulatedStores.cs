using Epsilon.Core.Signers;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;

namespace Epsilon.Core.Tests.Simulation;

/// <summary>Key stores that can be away, and can lose a key.</summary>
internal sealed class SimulatedStores : IZoneSigners
{
    public static readonly string[] Names = [ZoneKey.DefaultStore, "hsm", "spare"];

    private readonly Dictionary<Algorithm, int> _used = [];

    public HashSet<string> Away { get; } = [];

    /// <summary>The stores whose new keys some signer cannot use yet.</summary>
    public HashSet<string> Lagging { get; } = [];

    public HashSet<ZoneKey> Lost { get; } = [];

    /// <summary>A key that this run has not had yet.</summary>
    public ZoneKey Make(KeyRole role, Algorithm cipher) =>
        KeyPool.Get(cipher, _used[cipher] = _used.GetValueOrDefault(cipher) + 1, role);

    public bool CanSign(ZoneKey key) => !Away.Contains(key.Store) && !Lost.Contains(key) && key.Id.Length > 0;

    public ZoneKeys CreateKeys(CreateKeys order, CancellationToken cancellation)
    {
        var ksk = CreateKey(order.ForKsk(), cancellation);
        return new ZoneKeys(order.Origin, ksk, CreateKey(order.ForZsk(ksk), cancellation));
    }

    public ZoneKey CreateKey(CreateKey order, CancellationToken cancellation)
    {
        Assert.Contains(order.Store, Names);
        return Away.Contains(order.Store)
            ? throw KeyStoreException.Outage($"The store {order.Store} is away.")
            : Make(order.Role, order.Algorithm).In(order.Store);
    }

    public void Prove(ZoneKeys keys, CancellationToken cancellation) =>
        keys.Signers.Where(key => !key.IsPublicOnly).ToList().ForEach(Require);

    public Task ProveAsync(ZoneKey key, CancellationToken cancellation) => SignAsync(key, [], cancellation);

    public Task DestroyAsync(ZoneKey key, CancellationToken cancellation) => Task.FromResult(Lost.Add(key));

    public Task<IReadOnlyList<byte[]>> SignAsync(
        ZoneKey key, IReadOnlyList<byte[]> data, CancellationToken cancellation)
    {
        Require(key);
        return Task.FromResult<IReadOnlyList<byte[]>>([.. data.Select(item => KeyPool.Sign(key, item))]);
    }

    private void Require(ZoneKey key)
    {
        if (!CanSign(key))
            throw new KeyStoreException($"The key {key.Tag} cannot sign.");
    }
}
