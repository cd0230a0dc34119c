using System.Collections.Immutable;
using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>A DS RRset that some resolver may hold. It is empty for an insecure delegation.</summary>
/// <param name="Ttl">The longest that it was seen with.</param>
/// <param name="Until">For one that the parent no longer serves, when it has left every cache.</param>
public sealed record DsSet(IReadOnlyList<ResourceRecord> Records, TimeSpan Ttl, DateTimeOffset? Until = null)
{
    public bool Names(ReadOnlyMemory<byte> dnskey) => Records.Any(ds => new Dnskey(dnskey.Span).IsNamedBy(ds));

    /// <summary>
    /// Whether it names the key by its strongest digest. Validators pass over SHA-1 beside SHA-256 (RFC 4509 3), and
    /// Unbound also passes over SHA-256 beside SHA-384.
    /// </summary>
    internal bool NamesForEveryValidator(ReadOnlyMemory<byte> dnskey)
    {
        var strongest = Records.Select(DigestOf).Where(digest => digest is 1 or 2 or 4).DefaultIfEmpty().Max();
        return Records.Any(ds => DigestOf(ds) == strongest && new Dnskey(dnskey.Span).IsNamedBy(ds));
    }

    internal bool IsSameAs(DsSet other) => Bare.SetEquals(other.Bare);

    private static byte DigestOf(ResourceRecord ds) => ds.Data.Span[3];

    private HashSet<ResourceRecord> Bare => [.. Records.Select(record => record with { Ttl = 0 })];
}

/// <summary>What is known of the DS at a zone's parent.</summary>
/// <param name="IsWhole">Whether every server of the parent was heard, or else the operator.</param>
public sealed record ParentDs(ImmutableList<DsSet> Sets, bool IsWhole)
{
    public static ParentDs Unknown { get; } = new([], false);

    public IEnumerable<DsSet> Served => Sets.Where(set => set.Until is null);

    /// <summary>Whether every server has a DS for the key.</summary>
    public bool Has(ZoneKey key) => IsWhole && Served.All(set => set.NamesForEveryValidator(key.Data));

    /// <summary>The sets by which a resolver may now be validating.</summary>
    public IEnumerable<DsSet> Trusted(DateTimeOffset now) =>
        Sets.Where(set => set.Records.Count > 0 && !(set.Until <= now));

    /// <summary>
    /// The knowledge after a look at the parent. It is this very instance if that showed nothing new.
    /// </summary>
    /// <param name="isWhole">Whether these are all that the parent serves.</param>
    public ParentDs After(IEnumerable<DsSet> seen, bool isWhole, DateTimeOffset now)
    {
        var sets = Sets.RemoveAll(set => set.Until <= now);
        List<DsSet> served = [];
        foreach (var set in seen)
        {
            var known = sets.Find(set.IsSameAs);
            var merged = known is null
                ? set
                : known with { Ttl = known.Ttl > set.Ttl ? known.Ttl : set.Ttl, Until = null };
            sets = known is null ? sets.Add(merged) : sets.Replace(known, merged);
            served.Add(merged);
        }

        if (isWhole)
        {
            sets = sets.ConvertAll(
                set => served.Exists(set.IsSameAs) ? set : set with { Until = set.Until ?? now + set.Ttl });
        }

        return !sets.SequenceEqual(Sets) || (isWhole && !IsWhole) ? new ParentDs(sets, isWhole) : this;
    }
}
