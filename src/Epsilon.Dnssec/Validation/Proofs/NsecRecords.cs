using Epsilon.Dns;

namespace Epsilon.Dnssec.Validation;

/// <summary>RFC 4035 5.4, with RFC 6840 4.1 and RFC 4956 4.2.</summary>
internal sealed class NsecRecords(Name zone, IEnumerable<Authentic> sets) : IProofRecords
{
    private readonly List<Link> _links =
        [.. sets.SelectMany(authentic => authentic.Set.Records, (authentic, record) => Read(record, authentic.Key))];

    public Presence? Match(Name name) => _links.Find(link => link.Owner == name)?.AtOwner
        ?? (Spanning(name) is { } span && span.Next.IsBelow(name)
            ? new Presence(default, $"{span}") { IsInOptInSpan = span.Gap == Gap.OptIn }
            : null);

    public Absence? Cover(Name name) => Enclose(name)?.Absence;

    public (Name Encloser, Absence Absence)? Enclose(Name name)
    {
        if (Spanning(name) is not { } span || span.Next.IsBelow(name))
            return null;

        Name[] existing = [name.CommonAncestor(span.Owner), name.CommonAncestor(span.Next)];
        return (existing.MaxBy(ancestor => ancestor.Labels), new Absence(span.Gap, $"{span}"));
    }

    private static Link Read(ResourceRecord record, PublishedKey signer)
    {
        var length = WireName.Measure(record.Data.Span);
        var atOwner = new Presence(record.Data[length..], $"the NSEC at {record.Owner.Brief()}") { OwnsNsec = true };

        // RFC 4956 3: under any other algorithm the missing bit means nothing.
        var gap = signer.Algorithm.IsOptIn && !atOwner.Has(RecordType.NSEC) ? Gap.OptIn : Gap.Empty;
        return new Link(record.Owner, new Name(record.Data.Span[..length]), atOwner, gap);
    }

    private Link? Spanning(Name name) => _links.Find(link =>
        link.Owner < name && (name < link.Next || link.Next == zone) && link.Next.IsAtOrBelow(zone)
        && !(link.AtOwner.EndsZone && name.IsBelow(link.Owner)));

    private sealed record Link(Name Owner, Name Next, Presence AtOwner, Gap Gap)
    {
        public override string ToString() =>
            $"the {(Gap == Gap.OptIn ? "Opt-In " : "")}NSEC from {Owner.Brief()} to {Next.Brief()}";
    }
}
