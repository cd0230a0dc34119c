namespace Epsilon.Zones;

/// <summary>All that changed since a snapshot: every name, and again those that are or were in each chain.</summary>
/// <param name="Edits">How many times a name was changed.</param>
internal readonly record struct Overlays(Overlay? All, Overlay? Nsec, Overlay? Nsec3, long Edits)
{
    public Overlay? Of(ChainKind kind) => kind == ChainKind.Nsec ? Nsec : Nsec3;

    public Overlays Put(Node node, Node replaced) => new(
        Overlay.Put(All, node),
        Link(ChainKind.Nsec, node, replaced),
        Link(ChainKind.Nsec3, node, replaced),
        Edits + 1);

    /// <summary>Only for an empty node, which is in no chain.</summary>
    public Overlays Remove(ReadOnlySpan<byte> key) => this with { All = Overlay.Remove(All, key), Edits = Edits + 1 };

    private Overlay? Link(ChainKind kind, Node node, Node replaced) =>
        node.IsIn(kind) ? Overlay.Put(Of(kind), node)
        : replaced.IsIn(kind) ? Overlay.Remove(Of(kind), node.Key)
        : Of(kind);
}
