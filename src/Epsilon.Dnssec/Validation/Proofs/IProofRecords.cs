using Epsilon.Dns;

namespace Epsilon.Dnssec.Validation;

/// <summary>Authentic NSEC or NSEC3 records of one zone, as the two things that either kind can show.</summary>
internal interface IProofRecords
{
    Presence? Match(Name name);

    /// <summary>That neither the name nor anything below it exists.</summary>
    Absence? Cover(Name name);

    /// <summary>The same, and which of its ancestors is the closest that does exist.</summary>
    (Name Encloser, Absence Absence)? Enclose(Name name);
}

/// <summary>A name exists, and has these types and no others.</summary>
/// <param name="Source">The record that shows it, in words.</param>
internal sealed record Presence(ReadOnlyMemory<byte> Bitmap, string Source)
{
    private static readonly RecordType[] OfEveryNsec = [RecordType.RRSIG, RecordType.NSEC];

    /// <summary>RFC 4035 5.4: an NSEC shows itself and its signature, whatever its bits say.</summary>
    public bool OwnsNsec { get; init; }

    /// <summary>For an empty name that has no record of its own.</summary>
    public bool IsInOptInSpan { get; init; }

    public List<RecordType> Types => [.. TypeBitmap.Read(Bitmap.Span).Union(OwnsNsec ? OfEveryNsec : [])];

    /// <summary>The parent's side of a zone cut.</summary>
    public bool IsDelegation => Has(RecordType.NS) && !Has(RecordType.SOA);

    /// <summary>RFC 6840 4.1: such a record says nothing of the names below it.</summary>
    public bool EndsZone => IsDelegation || Has(RecordType.DNAME);

    public bool Has(RecordType type) => TypeBitmap.Contains(Bitmap.Span, type);
}

/// <param name="Source">The record that shows it, in words.</param>
internal sealed record Absence(Gap Gap, string Source);

/// <summary>What may lie between a record's owner and its next name.</summary>
internal enum Gap
{
    Empty,

    /// <summary>Insecure delegations (RFC 5155 6).</summary>
    OptOut,

    /// <summary>Insecure delegations (RFC 4956 4).</summary>
    OptIn,
}
