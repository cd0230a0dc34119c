using Epsilon.Core.Policy;
using Epsilon.Dnssec;
using Epsilon.Zones;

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
        var unsigned = zone is { Data: null, Book.LastServed: { IsUnsigned: true } last } ? last : null;
        var goesSigned = (zone.State.Mode == SigningMode.Off || unsigned is not null)
            && (zone.Policy.IsStored(PolicySettings.Signing) || zone.State.Base?.ToFallback().Mode is not null);
        var isPlaceholder = zone.State.Keys is null && zone.Policy.KskStore == ZoneKey.OfflineStore;
        var known = zone.Data is { } served ? book.HavingServed(served, CacheTtls.Of(zone))
            : unsigned is not null ? book.HavingServed(served: null, unsigned.Caches)
            : book;
        return known.Resumed(hasNoDs: (goesSigned || isPlaceholder) && !book.Parent.Has(keys.Ksk));
    }

    /// <summary>Null if a whole zone leaves the book as it is.</summary>
    public static KeyBook? BookAfter(ZoneProposal proposal, ZoneView zone) => proposal.Info.Book
        ?? (proposal.Provenance.Mode == SigningMode.Off && PolicyEnforcement.GoesUnsigned(zone.State, zone.Policy)
            && zone.Book.AllowsUnsigned ? zone.Book.Ended(zone.Now) : null);

    /// <summary>The next version cannot tell what this one has left in caches.</summary>
    public static KeyBook? BookAfterRemoval(ZoneView zone)
    {
        if (zone.Data is not { Snapshot.IsDamaged: false } served)
            return zone.State.Book;
        var last = new LastServed(CacheTtls.Of(zone), zone.State.Mode == SigningMode.Off);
        return zone.Book.HavingServed(served, last.Caches) with { LastServed = last };
    }

    /// <summary>A backup may be restored where the zone's past is not known. It walks the zone.</summary>
    public static KeyBook BookToBackUp(ZoneVersion zone, ZoneState state, DateTimeOffset now) =>
        (state.Book ?? KeyBook.Empty(zone.Origin)) with
        {
            LastServed = new(CacheTtls.Of(zone, state.Note, now, cutOffUntil: now), state.Mode == SigningMode.Off),
        };
}
