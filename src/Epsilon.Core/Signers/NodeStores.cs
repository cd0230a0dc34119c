using Epsilon.Dnssec;
using Epsilon.Keys;

namespace Epsilon.Core.Signers;

/// <summary>One node's key stores by name, each with its limit on signatures on demand.</summary>
/// <param name="rate">Signatures on demand a second for each store, or null for as many as it makes.</param>
internal sealed class NodeStores(IReadOnlyDictionary<string, IKeyStore> stores, int? rate, TimeProvider time)
{
    private readonly Dictionary<string, SigningRate> _rates =
        stores.Keys.ToDictionary(name => name, _ => new SigningRate(rate, time));

    public IEnumerable<string> Names => stores.Keys;

    public bool AreSeveral => stores.Count > 1;

    public bool Has(string name) => stores.ContainsKey(name);

    /// <exception cref="KeyStoreException">The node lacks the store, or cannot reach it.</exception>
    public IKeySession OpenSession(string name) =>
        stores.TryGetValue(name, out var store) ? store.OpenSession() : throw new KeyStoreException(Lack(name));

    public SigningRate RateOf(string name) => _rates[name];

    /// <summary>Says that this node has no such store.</summary>
    public string Lack(string name) => name is ZoneKey.OfflineStore or ZoneKey.ForeignStore
        ? $"The key is {name}, so no key store has its private half."
        : $"The signer has no key store {name}, only {string.Join(", ", Names.Order(StringComparer.Ordinal))}. "
            + $"Start it with --key-store {name}=URI.";
}
