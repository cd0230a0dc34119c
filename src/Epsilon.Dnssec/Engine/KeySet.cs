using System.Collections.Immutable;
using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>The keys of one DNSKEY RRset, those that sign a zone's data, or those that one DS RRset names.</summary>
internal sealed record KeySet(ImmutableList<ZoneKey> Keys)
{
    public static readonly KeySet Empty = new([]);

    /// <summary>For a DNSKEY RRset, the keys that sign it.</summary>
    public ImmutableList<ZoneKey> Signers { get; init; } = [];

    /// <summary>For a set that was replaced, since when its source has stopped serving it. Null until then.</summary>
    public DateTimeOffset? Since { get; init; }

    /// <summary>How long a cache may keep it, once every server has stopped serving it.</summary>
    public TimeSpan Wait { get; init; }

    /// <summary>When it has left every cache. Null until that wait has begun.</summary>
    public DateTimeOffset? Until { get; init; }

    /// <summary>Whether some server may still serve it, although its source does not.</summary>
    public bool IsPropagating => Since is not null && Until is null;

    public IEnumerable<Algorithm> Ciphers => Keys.Select(key => key.Cipher).Distinct();

    public bool Has(ZoneKey key) => Keys.Contains(key);

    public bool IsSameAs(KeySet other) =>
        Keys.ToHashSet().SetEquals(other.Keys) && Signers.ToHashSet().SetEquals(other.Signers);
}
