namespace Epsilon.Zones;

/// <summary>All that changed since a snapshot: every name, and again those that are or were in each chain.</summary>
/// <param name="Apex">Its entry in <paramref name="All"/>, since every query and every change comes to it.</param>
/// <param name="Edits">How many times a name was changed.</param>
/// <param name="Octets">The size of all the nodes that those edits made.</param>
internal readonly record struct Overlays(
    Overlay? All, Overlay? Nsec, Overlay? Nsec3, Overlay? Apex, EditFilter? Filter, long Edits, long Octets)
{
    public Overlay? Of(ChainKind kind) => kind == ChainKind.Nsec ? Nsec : Nsec3;

    /// <param name="hash">As the snapshot has it.</param>
    public Overlay? Find(ReadOnlySpan<byte> key, ulong hash) =>
        Filter?.MayHold(hash) == true ? Overlay.Find(All, key) : null;

    public Overlays Put(Node node, Node replaced, Snapshot below)
    {
        var entry = Overlay.Of(node);
        return new(
            Overlay.Insert(All, entry),
            Link(ChainKind.Nsec, entry, replaced, below),
            Link(ChainKind.Nsec3, entry, replaced, below),
            node.IsApex ? entry : Apex,
            FilterWith(node.Key, below),
            Edits + 1,
            Octets + node.Body.Length);
    }

    /// <summary>Only for an empty node, which is in no chain.</summary>
    public Overlays Remove(ReadOnlySpan<byte> key, Snapshot below)
    {
        var at = below.Seek(key);
        var after = at < below.End && below.NodeAt(at, out var next).Key.SequenceEqual(key) ? next : at;
        return this with
        {
            All = Overlay.Insert(All, Overlay.Hiding(key, at, after)),
            Filter = FilterWith(key, below),
            Edits = Edits + 1,
        };
    }

    /// <summary>A chain is walked backward, so a place in it is the link before.</summary>
    private static Overlay HidingLink(ChainKind kind, byte[] key, Snapshot below) =>
        Overlay.Hiding(key, below.FindLink(kind, key, orAt: false), below.FindLink(kind, key, orAt: true));

    private EditFilter FilterWith(ReadOnlySpan<byte> key, Snapshot below)
    {
        var filter = Filter ?? new EditFilter(Folding.DueAfter(below.Names));
        filter.Add(below.HashOf(key));
        return filter;
    }

    private Overlay? Link(ChainKind kind, Overlay entry, Node replaced, Snapshot below) =>
        entry.Node.IsIn(kind) ? Overlay.Insert(Of(kind), entry)
        : replaced.IsIn(kind) ? Overlay.Insert(Of(kind), HidingLink(kind, entry.Key, below))
        : Of(kind);
}
