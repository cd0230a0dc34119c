using Epsilon.Dns;

namespace Epsilon.Dnssec.Validation;

/// <summary>Where the chain of trust towards a name ends.</summary>
/// <param name="Keys">Those of the zone, if it is secure.</param>
/// <param name="Unsigned">Why nothing at or below the zone can be validated, if it is not.</param>
internal sealed record Trust(Name Zone, IReadOnlyList<PublishedKey> Keys, Verdict? Unsigned, DateTimeOffset Expires);

/// <summary>Keeps chains of trust between answers, for validators on any thread with the same anchors.</summary>
/// <param name="capacity">In entries, of which a large set of keys counts as one for each kibibyte.</param>
public sealed class TrustCache(int capacity)
{
    private readonly ExpiringCache<Name, Trust> _entries = new(capacity);

    internal Trust? Find(Name name, DateTimeOffset now) => _entries.Find(name, now);

    internal void Keep(Name name, Trust trust) =>
        _entries.Keep(name, trust, trust.Expires, weight: 1 + (trust.Keys.Sum(key => key.Data.Length) / 1024));
}
