using Epsilon.Dns;

namespace Epsilon.Dnssec.Validation;

/// <summary>What an answer section says of one name: its data, or an alias.</summary>
/// <param name="Records">With their signatures, and without the CNAME that a DNAME stands for.</param>
public sealed record Hop(IReadOnlyList<ResourceRecord> Records)
{
    /// <summary>Where the question goes on.</summary>
    public Name? Target { get; private init; }

    /// <summary>The owner of the DNAME above the name, if that is what answers.</summary>
    public Name? Dname { get; private init; }

    /// <summary>The CNAME that the DNAME stands for. Null if its target would be too long (RFC 6672 2.2).</summary>
    public ResourceRecord? Synthesized { get; private init; }

    public bool IsTooLong => Dname is not null && Synthesized is null;

    /// <summary>Null if the section has nothing for the name.</summary>
    public static Hop? From(IReadOnlyList<ResourceRecord> answer, Name name, RecordType type)
    {
        var dname = answer.Where(record => record.Type == RecordType.DNAME && name.IsBelow(record.Owner))
            .MinBy(record => record.Owner.Labels);
        if (dname is not null)
            return Through(dname, answer, name, type);

        var owned = answer.Where(record => record.Owner == name).ToList();
        if (owned.Exists(record => record.Type == type || (type == RecordType.ANY && record.Type != RecordType.RRSIG)))
            return new Hop(type is RecordType.ANY or RecordType.RRSIG ? owned : Set(owned, name, type));

        return owned.Find(record => record.Type == RecordType.CNAME) is { } cname
            ? new Hop(Set(owned, name, RecordType.CNAME)) { Target = new Name(cname.Data.Span) }
            : null;
    }

    private static Hop Through(ResourceRecord dname, IReadOnlyList<ResourceRecord> answer, Name name, RecordType type)
    {
        var hop = new Hop(Set(answer, dname.Owner, RecordType.DNAME)) { Dname = dname.Owner };
        byte[] target = [.. name.Wire[..^dname.Owner.Wire.Length], .. dname.Data.Span];
        return target.Length > WireName.MaxLength ? hop : hop with
        {
            Synthesized = new ResourceRecord(name, RecordType.CNAME, dname.Ttl, target),
            Target = type is RecordType.CNAME or RecordType.ANY ? null : new Name(target),
        };
    }

    private static List<ResourceRecord> Set(IEnumerable<ResourceRecord> records, Name owner, RecordType type) =>
        [.. records.Where(record => record.Owner == owner && SignedSet.TypeOf(record) == type)];
}
