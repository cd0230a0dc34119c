using Epsilon.Dns;

namespace Epsilon.Dnssec.Validation;

/// <summary>RFC 5155 8.3, for the records of one chain.</summary>
internal sealed class Nsec3Records(Name zone, Nsec3Parameters parameters, List<ResourceRecord> records, Effort effort)
    : IProofRecords
{
    private readonly Dictionary<Name, byte[]> _hashed = [];

    public int Iterations => parameters.Iterations;

    /// <summary>RFC 5155 8.1 and 8.2: records with an unknown hash or unknown flags are passed over.</summary>
    public static IEnumerable<Nsec3Records> ChainsOf(Name zone, IEnumerable<Authentic> sets, Effort effort) =>
        from record in sets.SelectMany(authentic => authentic.Set.Records)
        where IsKnown(record, zone)
        let data = record.Data.ToArray()
        group record by Convert.ToHexString([data[0], 0, .. data.AsSpan(2, 3 + data[4])]) into chain
        let parameters = new Nsec3Parameters(Convert.FromHexString(chain.Key))
        where parameters.IsSha1
        select new Nsec3Records(zone, parameters, [.. chain], effort);

    public Presence? Match(Name name) =>
        records.Find(record => record.Owner.ToKey(zone).AsSpan().SequenceEqual(Hashed(name))) is { } found
            ? new Presence(new Nsec3(found.Data.Span).Bitmap.ToArray(), $"the NSEC3 at {found.Owner}")
            : null;

    public Absence? Cover(Name name) => records.Find(record => Covers(record, Hashed(name))) is not { } found ? null
        : new Nsec3(found.Data.Span).IsOptOut ? new Absence(Gap.OptOut, $"the opt-out NSEC3 at {found.Owner}")
        : new Absence(Gap.Empty, $"the NSEC3 at {found.Owner}");

    public (Name Encloser, Absence Absence)? Enclose(Name name)
    {
        // From the top, so that the labels of a long missing name cost no hashes.
        for (var labels = zone.Labels; labels < name.Labels; labels++)
        {
            var encloser = name.Ancestor(labels);
            if (Match(encloser) is not { } presence)
                continue;
            if (presence.EndsZone)
                return null;
            if (Cover(name.NextCloser(encloser)) is { } absence)
                return (encloser, absence);
        }

        return null;
    }

    private static bool IsKnown(ResourceRecord record, Name zone) =>
        new Nsec3(record.Data.Span) is { Flags: <= Nsec3.OptOutFlag, NextHash.Length: Nsec3Parameters.HashLength }
        && record.Owner.Parent == zone && record.Owner.ToKey(zone).Length == Nsec3Parameters.KeyLength;

    private bool Covers(ResourceRecord record, ReadOnlySpan<byte> hashed)
    {
        ReadOnlySpan<byte> owner = record.Owner.ToKey(zone);
        var next = NameKey.OfHash(new Nsec3(record.Data.Span).NextHash, stackalloc byte[Nsec3Parameters.KeyLength]);
        var (isAfterOwner, isBeforeNext) = (hashed.SequenceCompareTo(owner) > 0, hashed.SequenceCompareTo(next) < 0);
        return owner.SequenceCompareTo(next) < 0 ? isAfterOwner && isBeforeNext : isAfterOwner || isBeforeNext;
    }

    private byte[] Hashed(Name name)
    {
        if (_hashed.TryGetValue(name, out var key))
            return key;

        effort.Hashes.Spend(name);
        parameters.HashedKey(zone, name.ToKey(zone), key = new byte[Nsec3Parameters.KeyLength]);
        return _hashed[name] = key;
    }
}
