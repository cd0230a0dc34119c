using Epsilon.Answering;
using Epsilon.Dns;

namespace Epsilon.Monitoring;

/// <summary>
/// Gives so many zones a label of their own, the largest first, and all the rest one together. A zone keeps its label
/// for as long as it is there, so that no series comes and goes.
/// </summary>
internal sealed class ZoneLabels(int most)
{
    /// <summary>No origin can be mistaken for it, as each ends with a dot.</summary>
    public const string Other = "other";

    private readonly Dictionary<Name, string> _labels = [];

    public IEnumerable<string> All => _labels.Values.Append(Other);

    /// <summary>The zones with a label of their own.</summary>
    public IEnumerable<Name> Origins => _labels.Keys;

    public string this[Name origin] => _labels.GetValueOrDefault(origin, Other);

    public void Follow(ZoneCatalog catalog)
    {
        foreach (var gone in _labels.Keys.Where(origin => !catalog.Claims(origin)).ToList())
            _labels.Remove(gone);
        if (_labels.Count == most)
            return;
        var origins = catalog.Zones.OrderByDescending(zone => zone.Data.Names).Select(zone => zone.Origin)
            .Union(catalog.Missing);
        foreach (var origin in origins.TakeWhile(_ => _labels.Count < most))
            _labels.TryAdd(origin, $"{origin}");
    }
}
