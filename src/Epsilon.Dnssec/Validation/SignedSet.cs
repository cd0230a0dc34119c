using Epsilon.Dns;

namespace Epsilon.Dnssec.Validation;

/// <summary>An RRset as a response holds it, with the RRSIG records that claim to cover it.</summary>
public sealed class SignedSet
{
    private static readonly Comparer<byte[]> ByOctets =
        Comparer<byte[]>.Create((left, right) => left.AsSpan().SequenceCompareTo(right));

    private SignedSet(IEnumerable<ResourceRecord> members)
    {
        var isSignature = members.ToLookup(record => record.Type == RecordType.RRSIG);
        (Records, Signatures) = ([.. isSignature[false]], [.. isSignature[true]]);
    }

    internal List<ResourceRecord> Records { get; }

    internal List<ResourceRecord> Signatures { get; }

    internal Name Owner => Records[0].Owner;

    internal RecordType Type => Records[0].Type;

    internal IEnumerable<Name> Signers => Signatures.Select(SignerOf);

    /// <summary>The type of a record, or for an RRSIG the type that it covers.</summary>
    public static RecordType TypeOf(ResourceRecord record) =>
        record.Type == RecordType.RRSIG ? new Rrsig(record.Data.Span).Covered : record.Type;

    /// <summary>Equal for the records of one RRset and its signatures, and for no others.</summary>
    public static (Name, RecordType, bool) KeyOf(ResourceRecord record) =>
        (record.Owner, TypeOf(record), IsNsecOfApex(record));

    public override string ToString() => $"{Owner.Brief()} {Type.ToText()}";

    internal static Name SignerOf(ResourceRecord signature) => new(new Rrsig(signature.Data.Span).Signer);

    /// <summary>Signatures that cover nothing in the section are passed over.</summary>
    internal static List<SignedSet> Group(IEnumerable<ResourceRecord> section) =>
    [
        .. section.GroupBy(KeyOf).Select(members => new SignedSet(members)).Where(set => set.Records.Count > 0),
    ];

    /// <summary>RFC 4035 5.3.2: the set as it was signed, which is under the wildcard if one was expanded.</summary>
    internal byte[] SignedData(Rrsig rrsig)
    {
        var owner = (rrsig.Labels < Owner.Labels ? Names.WildcardAt(Owner.Ancestor(rrsig.Labels)) : Owner).ToLower();
        var members = new SortedSet<byte[]>(Records.Select(Canonical), ByOctets);

        var ttl = rrsig.OriginalTtl;
        var at = rrsig.Fields.Length;
        var signed = new byte[at + members.Sum(data => new RecordView(owner.Wire, Type, ttl, data).WireLength)];
        rrsig.Fields.CopyTo(signed);
        WireName.Lower(signed.AsSpan(Rrsig.SignerAt..at));
        foreach (var data in members)
            at += new RecordView(owner.Wire, Type, ttl, data).WriteTo(signed.AsSpan(at));
        return signed;
    }

    private static byte[] Canonical(ResourceRecord record)
    {
        var data = record.Data.ToArray();
        Rdata.Canonicalize(record.Type, data);
        return data;
    }

    /// <summary>RFC 4035 5.3.2: parent and child each have an NSEC at a cut, and the two are no RRset.</summary>
    private static bool IsNsecOfApex(ResourceRecord record) => TypeOf(record) == RecordType.NSEC
        && (record.Type == RecordType.RRSIG
            ? SignerOf(record) == record.Owner
            : TypeBitmap.Contains(record.Data.Span[WireName.Measure(record.Data.Span)..], RecordType.SOA));
}
