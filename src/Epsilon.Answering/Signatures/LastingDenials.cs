using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Answering;

/// <summary>Tells the records that a zone has only so many of from the endless ones over missing names.</summary>
internal static class LastingDenials
{
    /// <summary>Whether a request is for the NSEC of an existing name, or for the denial of its wildcard.</summary>
    public static bool IsLasting(this ServedZone zone, DenialRequest request)
    {
        if (request.Type != RecordType.NSEC || !zone.Mode.SignsOnDemand() || !request.Name.IsAtOrBelow(zone.Origin))
            return false;

        var lookup = new Lookup(zone.Data, request.Name.ToKey(zone.Origin));
        var isLasting = lookup.Match != Match.Missing
            || (zone.Mode == SigningMode.WhiteLies
                && lookup.NextCloser[lookup.Node.Key.Length..].SequenceEqual(NameKey.WildcardLabel));
        GC.KeepAlive(zone);
        return isLasting;
    }

    /// <summary>The <see cref="Nsec.Content"/> of the record that the zone has for a name within it.</summary>
    /// <param name="buffer">Of <see cref="Nsec.MaxLength"/>.</param>
    public static ReadOnlySpan<byte> ContentAt(this ServedZone zone, Name name, Span<byte> buffer)
    {
        var content = Nsec.OnDemand(zone.Data, zone.Mode, name.ToKey(zone.Origin), buffer).Content;
        GC.KeepAlive(zone);
        return content;
    }

    /// <summary>The request that gives a cached record again, or null if the zone no longer has that record.</summary>
    /// <param name="buffer">Of <see cref="Nsec.MaxLength"/>.</param>
    public static DenialRequest? RequestFor(this ServedZone zone, PackedSignature cached, Span<byte> buffer)
    {
        var nsec = new Nsec(cached.Content);
        var isMalformed = WireName.Measure(nsec.Content) < 0 || WireName.Measure(nsec.Data) < 0;
        if (isMalformed || cached.Ttl != zone.Data.NegativeTtl)
            return null;

        // The span that denies a wildcard ends at that wildcard's next sibling.
        var (owner, next) = (new Name(nsec.Owner), new Name(nsec.Next));
        ReadOnlySpan<Name> names = nsec.Next is [> 0, (byte)'*', ..]
            ? [owner, new([1, (byte)'*', .. next.Parent.Wire])]
            : [owner];
        foreach (var name in names)
        {
            var request = new DenialRequest(zone.Origin, zone.Number, name, IsOneOff: false);
            if (zone.IsLasting(request) && zone.ContentAt(name, buffer).SequenceEqual(cached.Content))
                return request;
        }

        return null;
    }
}
