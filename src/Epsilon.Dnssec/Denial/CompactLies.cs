using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>Compact denial of existence (RFC 9824 3): every name that is asked about has an NSEC of its own.</summary>
internal static class CompactLies
{
    /// <summary>The NSEC at a name, with its own types, its wildcard's, or NXNAME.</summary>
    /// <param name="buffer">Of <see cref="Nsec.MaxLength"/>.</param>
    public static Nsec For(ZoneVersion zone, scoped ReadOnlySpan<byte> key, Span<byte> buffer)
    {
        var lookup = new Lookup(zone, key);
        if (lookup.Match != Match.Missing)
            return WhiteLies.For(zone, key, buffer);
        var next = new NameWalker(key, zone.Origin, stackalloc byte[NameKey.MaxLength]);
        next.ToSuccessor();
        return lookup.TryFindWildcard(out var wildcard)
            ? Nsec.Create(zone.Origin, key, next.Key, wildcard, buffer)
            : Nsec.CreateForMissingName(zone.Origin, key, next.Key, buffer);
    }
}
