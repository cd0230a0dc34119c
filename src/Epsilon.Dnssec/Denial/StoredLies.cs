using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>
/// The standby <c>existing</c>: each name's own white lie, stored with it (RFC 4470 3). Where no name lies between a
/// name and its wildcard, its span runs past the wildcard and so denies that too.
/// </summary>
public static class StoredLies
{
    /// <summary>Finds the stored record that is about a name, or covers it.</summary>
    /// <param name="buffer">Of <see cref="Nsec.MaxLength"/>.</param>
    public static bool TryFind(
        ZoneVersion zone, scoped ReadOnlySpan<byte> key, Span<byte> buffer, out Node node, out Nsec nsec)
    {
        var lookup = new Lookup(zone, key);
        nsec = default;
        if (!zone.TryFind(lookup.Node.Key, out node) || !node.IsIn(ChainKind.Nsec))
            return false;

        var length = NameKey.ToWire(node.Key, zone.Origin.Wire, buffer).Length;
        var data = node.Find(RecordType.NSEC).First;
        data.CopyTo(buffer[length..]);
        nsec = new Nsec(buffer[..(length + data.Length)]);
        return lookup.Match != Match.Missing
            || nsec.Covers(NameKey.ToWire(key, zone.Origin.Wire, stackalloc byte[WireName.MaxLength]));
    }

    /// <summary>
    /// Whether a version of any mode has these records beside an NSEC3 chain. Another signer's NSEC is no white lie.
    /// </summary>
    internal static bool AreBesideChain(ZoneVersion zone) =>
        zone.Apex.IsIn(ChainKind.Nsec) && zone.Apex.Has(RecordType.NSEC3PARAM)
        && ((SigningMode[])[SigningMode.WhiteLies, SigningMode.Compact]).Any(
            mode => zone.Apex.Find(RecordType.NSEC).Contains(DataFor(zone, mode, zone.Apex, Authority.Full)));

    /// <summary>Whether a name should have a record, and has none yet.</summary>
    internal static bool IsLackedBy(ZoneVersion zone, Node node, Authority authority) =>
        authority != Authority.None && !node.IsIn(ChainKind.Nsec) && zone.Exists(node);

    /// <summary>Whether a zone has this standby, but not for every name. It walks up to the first without.</summary>
    internal static bool AreIncomplete(ZoneVersion zone, SigningMode mode)
    {
        if (!Standbys.Of(zone, mode).HasExisting())
            return false;

        var authorities = new AuthorityTracker();
        foreach (var node in zone)
        {
            if (IsLackedBy(zone, node, authorities.Visit(node)))
                return true;
        }

        return false;
    }

    /// <summary>The data of the record that belongs at a node, or null if none does.</summary>
    internal static byte[]? DataFor(ZoneVersion zone, SigningMode mode, Node node, Authority authority)
    {
        if (authority == Authority.None || !zone.Exists(node))
            return null;

        Span<byte> buffer = stackalloc byte[Nsec.MaxLength];
        var nsec = mode == SigningMode.WhiteLies && PastWildcard(zone, node) is { } next
            ? Nsec.Create(zone.Origin, node.Key, next, node, buffer)
            : WhiteLies.At(zone, node, buffer);
        return nsec.Data.ToArray();
    }

    /// <summary>
    /// Gives a whole zone its records, not yet signed, as a scratch snapshot for the caller to release.
    /// </summary>
    /// <param name="isWanted">Sees each name with its record, and says whether that stays.</param>
    internal static ZoneVersion Build(
        ZoneVersion zone, SigningMode mode, Func<Node, bool> isWanted, Workspace workspace)
    {
        using var output = new SnapshotWriter(zone.Origin, path: null, workspace.ScratchFolder);
        var (authorities, builder, ttl) = (new AuthorityTracker(), new NodeBuilder(), zone.NegativeTtl);
        foreach (var node in zone)
        {
            workspace.Cancellation.ThrowIfCancellationRequested();
            builder.Clear();
            builder.Add(node);
            if (DataFor(zone, mode, node, authorities.Visit(node)) is { } data)
                builder.Add(RecordType.NSEC, ttl, data);
            var built = builder.Build(node.Key);
            output.Add(isWanted(built) ? built : node);
        }

        return new ZoneVersion(output.Finish());
    }

    /// <summary>Mends the record of a name after a change.</summary>
    internal static void Update(Draft draft, SigningMode mode, Name name)
    {
        var zone = draft.Zone;
        if (!zone.TryFind(name.ToKey(zone.Origin), out var node))
            return;

        List<ResourceRecord> wanted = DataFor(zone, mode, node, zone.AuthorityOver(node)) is { } data
            ? [new ResourceRecord(name, RecordType.NSEC, zone.NegativeTtl, data)]
            : [];
        if (node.Find(RecordType.NSEC).ToRecords(name) is var held && !held.SequenceEqual(wanted))
            draft.Apply(new Changeset(held, wanted));
    }

    internal static void Check(ZoneVersion zone, SigningMode mode, Node node, Authority authority, Report report)
    {
        if (node.Find(RecordType.NSEC) is { IsEmpty: false } set
            && (set.HasSeveral || !set.First.SequenceEqual(DataFor(zone, mode, node, authority))))
        {
            report.Error(node, RecordType.NSEC, "has an NSEC record that is not its own white lie (RFC 4470 3).");
        }
    }

    private static byte[]? PastWildcard(ZoneVersion zone, Node node)
    {
        byte[] wildcard = [.. node.Key, .. NameKey.WildcardLabel];
        if (node.Occludes || wildcard.Length + zone.Origin.Wire.Length > WireName.MaxLength)
            return null;

        var next = new NameWalker(wildcard, zone.Origin, stackalloc byte[NameKey.MaxLength]);
        next.PastSubtree();
        for (var below = zone.From(node.Key); below.MoveNext() && below.Current.Key.SequenceCompareTo(next.Key) < 0;)
        {
            if (below.Current.HasData && below.Current.Key.Length > node.Key.Length)
                return null;
        }

        return next.Key.ToArray();
    }
}
