using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>Works out which names a changeset's NSEC3 records bear on.</summary>
internal static class Nsec3Reach
{
    /// <summary>
    /// The names to check beside <paramref name="scope"/>. A hash does not tell its name, so this is null, for the
    /// whole zone, if a record changed for a name outside the scope, or if a span may have ceased to be opt-out.
    /// </summary>
    public static List<Name>? Of(ZoneVersion zone, Nsec3Parameters nsec3, Changeset changes, IEnumerable<Name> scope)
    {
        var (deleted, added) = (InChain(changes.Deleted), InChain(changes.Added));
        if (deleted.Any(group => group.Any(IsOptOut)) && !added.All(group => group.All(IsOptOut)))
            return null;

        var originals = scope.ToLookup(name => HashedOwner(zone, nsec3, name));
        List<Name> names = [];
        foreach (var owner in deleted.Concat(added).Select(group => group.Key).Distinct())
        {
            nsec3.TryFindLink(zone, owner.ToKey(zone.Origin), orAt: false, out var before);
            names.Add(zone.NameOf(before.Key));
            if (deleted[owner].ToList() is [var old] && added[owner].ToList() is [var @new])
            {
                if (!originals.Contains(owner)
                    && !new Nsec3(old.Span).Bitmap.SequenceEqual(new Nsec3(@new.Span).Bitmap))
                {
                    return null;
                }
            }
            else if (originals.Contains(owner))
            {
                // What the names below need depends on whether this one is in the chain.
                names.AddRange(originals[owner].SelectMany(name => ChangeScope.Subtree(zone, name)));
            }
            else
            {
                return null;
            }
        }

        return names;

        ILookup<Name, ReadOnlyMemory<byte>> InChain(IEnumerable<ResourceRecord> records) => records
            .Where(record => record.Type == RecordType.NSEC3 && nsec3.Owns(record.Data.Span))
            .ToLookup(record => record.Owner, record => record.Data);
    }

    private static bool IsOptOut(ReadOnlyMemory<byte> data) => new Nsec3(data.Span).IsOptOut;

    private static Name HashedOwner(ZoneVersion zone, Nsec3Parameters nsec3, Name name) =>
        zone.NameOf(nsec3.HashedKey(zone.Origin, name.ToKey(zone.Origin), stackalloc byte[Nsec3Parameters.KeyLength]));
}
