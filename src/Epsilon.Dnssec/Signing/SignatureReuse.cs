using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>Finds signatures that need not be made again.</summary>
internal readonly record struct SignatureReuse(ZoneKeys Keys, SigningPolicy Policy, DateTimeOffset Now)
{
    /// <summary>
    /// Those that another version has over the same RRset, if just today's keys made them and they are not due for
    /// renewal. Otherwise it is empty.
    /// </summary>
    public RRset In(ZoneVersion? other, Node node, RRset set)
    {
        if (other is null || !other.TryFind(node.Key, out var old) || !old.Find(set.Type).IsSameAs(set))
            return default;
        var signatures = old.SignaturesOf(set.Type);
        var isYoung = !signatures.IsEmpty && Keys.HaveMade(signatures, node.IsApex)
            && Policy.RenewalOf(signatures, Now) > Now;
        return isYoung ? signatures : default;
    }
}
