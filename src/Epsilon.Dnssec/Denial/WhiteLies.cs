using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>
/// Minimally covering NSEC records (RFC 4470). Both ends of a span follow from the name that was asked about, and
/// never from its neighbours in the zone. docs/signing.md says where and why this departs from the RFC's section 4.
/// </summary>
public static class WhiteLies
{
    /// <summary>
    /// The NSEC that tells the truth about a name: its types if it exists, and otherwise that its next closer name
    /// does not. Below a delegation or a DNAME, that is the NSEC of the name which hides it.
    /// </summary>
    /// <param name="buffer">Of <see cref="Nsec.MaxLength"/>.</param>
    public static Nsec For(ZoneVersion zone, scoped ReadOnlySpan<byte> key, Span<byte> buffer)
    {
        var lookup = new Lookup(zone, key);
        return lookup.Match == Match.Missing ? Covering(zone, lookup, buffer) : At(zone, lookup.Node, buffer);
    }

    internal static Nsec At(ZoneVersion zone, scoped Node node, Span<byte> buffer)
    {
        var next = new NameWalker(node.Key, zone.Origin, stackalloc byte[NameKey.MaxLength]);
        if (node.Occludes)
            next.PastSubtree();
        else
            next.ToSuccessor();
        return Nsec.Create(zone.Origin, node.Key, next.Key, node, buffer);
    }

    /// <summary>
    /// A span that would end on a missing wildcard takes it in. Otherwise one response would show that name as an end
    /// of this span, and deny it with the next.
    /// </summary>
    private static Nsec Covering(ZoneVersion zone, scoped Lookup lookup, Span<byte> buffer)
    {
        var wildcardKey = lookup.SourceOfSynthesis(stackalloc byte[NameKey.MaxLength]);
        var hasWildcard = zone.TryFind(wildcardKey, out var wildcard);

        var next = new NameWalker(lookup.NextCloser, zone.Origin, stackalloc byte[NameKey.MaxLength]);
        next.PastSubtree();
        if (!hasWildcard && next.Key.SequenceEqual(wildcardKey))
            next.PastSubtree();

        var owner = new NameWalker(lookup.NextCloser, zone.Origin, stackalloc byte[NameKey.MaxLength]);
        if (owner.IsFirstChild)
            return Nsec.Create(zone.Origin, lookup.Node.Key, next.Key, lookup.Node, buffer);
        var isFilled = owner.ToPreviousSibling();
        if (!hasWildcard && owner.Key.SequenceEqual(wildcardKey))
            isFilled = owner.ToPreviousSibling();

        // Nothing lies between a missing sibling and the next closer name, since a name with descendants exists.
        var exists = zone.TryFind(owner.Key, out var types);
        if (exists || !isFilled)
        {
            var sibling = owner.Key.Length;
            while (!types.Occludes && owner.TryToLastChild())
                exists = zone.TryFind(owner.Key, out types);

            // At the length limit an ordinary name has to stay. It keeps the types that its wildcard gives it, or a
            // resolver that caches spans (RFC 8198) would deny them.
            if (!exists && owner.Key.Length == sibling && !wildcard.Occludes)
                types = wildcard;
        }

        return Nsec.Create(zone.Origin, owner.Key, next.Key, types, buffer);
    }
}
