using Epsilon.Core.Policy;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>What becomes of a zone's book when Epsilon begins or ceases to sign it.</summary>
internal static class SigningChanges
{
    /// <summary>
    /// For a zone that is not signed here yet. If its policy makes it go signed, or is to get it an offline KSK, its DS
    /// is offered only when the engine finds that safe.
    /// </summary>
    public static KeyBook BookToSignWith(KeyBook book, ZoneView zone)
    {
        var keys = book.ToZoneKeys()!;
        var goesSigned = zone.State.Mode == SigningMode.Off && zone.Policy.IsStored(PolicySettings.Signing);
        var isPlaceholder = zone.State.Keys is null && zone.Policy.KskStore == ZoneKey.OfflineStore;
        var known = zone.Data is { } served ? book.HavingServed(served, CacheTtls.Of(zone)) : book;
        return known.Resumed(hasNoDs: (goesSigned || isPlaceholder) && !book.Parent.Has(keys.Ksk));
    }

    /// <summary>Null if a whole zone leaves the book as it is.</summary>
    public static KeyBook? BookAfter(ZoneProposal proposal, ZoneView zone) => proposal.Info.Book
        ?? (proposal.Provenance.Mode == SigningMode.Off && PolicyEnforcement.GoesUnsigned(zone.State, zone.Policy)
            && zone.Book.AllowsUnsigned ? zone.Book.Ended(zone.Now) : null);

    /// <summary>The next version cannot tell what this one has left in caches.</summary>
    public static KeyBook? BookAfterRemoval(ZoneView zone) =>
        zone is { State.Keys: not null, Data: { Snapshot.IsDamaged: false } served }
            ? zone.Book.HavingServed(served, CacheTtls.Of(zone))
            : zone.State.Book;
}
