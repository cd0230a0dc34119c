using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>The NSEC chain of RFC 4035 2.3, and its Opt-In spans (RFC 4956 4). For one thread at a time.</summary>
internal sealed class NsecRules(ZoneVersion zone, PublishedKeys keys, Report report)
{
    public const string Stray = "has an NSEC record, but neither authoritative data nor a delegation (RFC 4035 2.3).";

    private readonly byte[] _bitmap = new byte[TypeBitmap.MaxLength];

    public void Check(Node node, Authority authority)
    {
        var needsProof = authority != Authority.None && node.HasData;
        if (!node.IsIn(ChainKind.Nsec))
        {
            if (needsProof)
                CheckCovered(node);
        }
        else if (FaultOf(node, needsProof) is { } fault)
        {
            report.Error(node, RecordType.NSEC, fault);
        }
    }

    /// <summary>
    /// The names that changes to NSEC records bear on, beyond their owners: the link before each, and all that a span
    /// holds if it is not tagged. Into a tagged one, only owners of the changes can have come.
    /// </summary>
    public static IEnumerable<Name> Reach(ZoneVersion zone, Changeset changes)
    {
        List<Name> names = [];
        foreach (var owner in changes.Records.Where(record => record.Type == RecordType.NSEC)
            .Select(nsec => nsec.Owner))
        {
            var key = owner.ToKey(zone.Origin);
            zone.TryFindLink(ChainKind.Nsec, key, orAt: false, out var before);
            names.Add(zone.NameOf(before.Key));
            if (!zone.TryFind(key, out var node) || !node.IsIn(ChainKind.Nsec) || IsTagged(node))
                continue;
            var span = zone.From(key);
            for (span.MoveNext(); span.MoveNext() && !span.Current.IsIn(ChainKind.Nsec);)
                names.Add(zone.NameOf(span.Current.Key));
        }

        return names;
    }

    private static ReadOnlySpan<byte> NextOf(Node node)
    {
        var data = node.Find(RecordType.NSEC).First;
        return data[..WireName.Measure(data)];
    }

    private static ReadOnlySpan<byte> BitmapOf(Node node) => node.Find(RecordType.NSEC).First[NextOf(node).Length..];

    private static bool IsTagged(Node node) => !TypeBitmap.Contains(BitmapOf(node), RecordType.NSEC);

    /// <summary>
    /// RFC 4956 4.1.1: only an insecure delegation may go without an NSEC, and only in a tagged span.
    /// </summary>
    private void CheckCovered(Node node)
    {
        zone.TryFindLink(ChainKind.Nsec, node.Key, orAt: false, out var link);
        if (IsTagged(link) && node.IsInsecureDelegation())
            return;
        var (type, span) = (Report.MainType(node), $"{zone.NameOf(link.Key)} to {new Name(NextOf(link))}");
        report.Error(node, type, $"has {(type == RecordType.DS ? "a DS record" : $"{type.ToText()} records")} " + (
            IsTagged(link) ? $"inside the Opt-In span {span} Only insecure delegations may lie in such a span "
                + "(RFC 4956 4.1.1)."
            : keys.AreOptIn ? $"inside the span {span} That is not tagged as Opt-In, so nothing may lie in it "
                + "(RFC 4956 4)."
            : $"but no NSEC, so the span {span} denies that it exists (RFC 4035 2.3)."));
    }

    private string? FaultOf(Node node, bool needsProof)
    {
        if (!needsProof)
            return Stray;
        if (node.Find(RecordType.NSEC).HasSeveral)
            return "has more than one NSEC record (RFC 4035 2.3).";
        if (IsTagged(node) && !keys.AreOptIn)
        {
            return $"lacks the NSEC bit, which tags its span to {new Name(NextOf(node))} as Opt-In. That is only for a "
                + "zone whose keys all have the private algorithms of RFC 4956 3.";
        }

        var truth = Bitmaps.ForNsec(node, IsTagged(node), _bitmap);
        return BitmapOf(node).SequenceEqual(truth)
            ? FaultInRing(node)
            : $"has an NSEC record whose bitmap {Report.Difference(BitmapOf(node), truth)} (RFC 4035 2.3).";
    }

    /// <summary>If each record names the one that has it as its predecessor, the chain is closed.</summary>
    private string? FaultInRing(Node node)
    {
        var next = NextOf(node);
        var key = NameKey.FromWire(next, stackalloc byte[NameKey.MaxLength]);
        var isInZone = WireName.IsAtOrBelow(next, zone.Origin.Wire);
        key = isInZone ? key[(zone.Origin.Wire.Length - 1)..] : key;
        if (!isInZone || !zone.TryFind(key, out var target) || !target.IsIn(ChainKind.Nsec))
        {
            return $"has an NSEC span to {new Name(next)}, which has no NSEC, so the chain is not closed "
                + "(RFC 4034 4.1.1).";
        }

        zone.TryFindLink(ChainKind.Nsec, key, orAt: false, out var before);
        return before.Key.SequenceEqual(node.Key)
            ? null
            : $"has an NSEC span to {new Name(next)}, which passes over the NSEC of {zone.NameOf(before.Key)}, so the "
                + "chain is not closed (RFC 4034 4.1.1).";
    }
}
