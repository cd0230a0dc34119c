using Epsilon.Core.Clustering;
using Epsilon.Core.Clustering.Wire;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>
/// Publish keys of another signer of the zone (RFC 8901 2.1.2). Its KSKs also go into CDS and CDNSKEY.
/// </summary>
internal sealed record AddForeignKeys(Name Origin, IReadOnlyList<ZoneKey> Keys) : KeyCommand(Origin), IPeerMessage
{
    /// <summary>Keeps the DNSKEY RRset within what resolvers take.</summary>
    public const int Most = 16;

    public static readonly WireForm Form = WireForm.OfOrder<AddForeignKeys>(
        "add-foreign-keys.v1",
        add => new Order
        {
            Book = new BookEntry { Keys = { add.Keys.Select(key => new ManagedEntry { Key = KeyEntry.From(key) }) } },
        },
        (origin, wire) => new(origin, [.. wire.Book.Keys.Select(entry => entry.Key.ToKey())]));

    internal override CommandTraits Traits => base.Traits with { Needs = Needs.Service };

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics)
    {
        KeyDecisions.RequireSigning(zone, "it cannot publish keys for it");
        if (zone.Policy.KskStore == ZoneKey.OfflineStore || zone.Book.FollowsResponse)
            throw new RefusalException("A zone with an offline KSK cannot be shared with another signer.");

        var book =
            Keys.Aggregate(zone.Book, (before, key) => Add(before, key.In(ZoneKey.ForeignStore), zone, diagnostics));
        if (book.Keys.Count(KeyGoals.IsShared) > Most)
            throw new RefusalException($"A zone can have {Most} foreign keys. Remove some first.");

        // The others have yet to publish a ZSK of ours that is on its way.
        var isFirst = !zone.Book.Keys.Exists(KeyGoals.IsShared) && book.Keys.Exists(KeyGoals.IsShared);
        book = book.Change(
            key => isFirst && key is { Role: KeyRole.ZoneSigning, IsSuccessor: true },
            key => key with { AwaitsSharing = true });
        return new StatusProposal(book) { Request = Request };
    }

    /// <summary>The other signer's whole DNSKEY RRset may be given, so keys of our own are passed over.</summary>
    private static KeyBook Add(KeyBook book, ZoneKey key, ZoneView zone, Diagnostics diagnostics)
    {
        var same = book.Keys.FindLast(other => other.Key.Equals(key));
        if (same is { IsForeign: false })
        {
            diagnostics.Warning(default, $"The key {key.Tag} is the zone's own, and is passed over.");
            return book;
        }

        var ciphers = book.Keys.Where(own => own.State != KeyState.Removed).Select(own => own.Key.Algorithm).Distinct();
        if (ciphers.ToList() is not [var algorithm] || algorithm != key.Algorithm)
        {
            throw new RefusalException($"The key {key.Tag} is of {key.Algorithm}, and the zone has "
                + $"{string.Join(" and ", ciphers)}. All signers need one and the same algorithm (RFC 8901 4).");
        }

        if (book.Keys.Exists(other => other.Key.Tag == key.Tag && other.State != KeyState.Removed && other != same))
            throw new RefusalException($"The zone has another key with the tag {key.Tag}.", Trouble.Conflict);
        return same is null
            ? book.Add(new ManagedKey(key, key.Role, KeyState.New, zone.Now))
            : book.Replace(same, same with { Goal = KeyGoal.Active });
    }
}

/// <summary>
/// Withdraw another signer's key, once the signatures that it has made up to now have left the caches.
/// </summary>
internal sealed record RemoveForeignKey(Name Origin, ushort Tag) : KeyCommand(Origin), IPeerMessage
{
    public static readonly WireForm Form = WireForm.OfOrder<RemoveForeignKey>(
        "remove-foreign-key.v1",
        remove => new Order { Tag = remove.Tag },
        (origin, wire) => new(origin, (ushort)wire.Tag));

    internal override CommandTraits Traits => base.Traits with { Needs = Needs.Service };

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics)
    {
        KeyDecisions.RequireSigning(zone, "it publishes no keys for it");
        var (book, key) = (zone.Book, KeyDecisions.WithTag(zone.Book, Tag));
        if (!key.IsForeign)
            throw new RefusalException($"The key {Tag} is the zone's own. `epsilon key roll` replaces it.");
        if (key.Goal == KeyGoal.Removed)
            return Proposal.None;

        var signed = new KeySet([key.Key]) { Since = zone.Now, Wait = CacheTtls.Of(zone).Data };
        var sets = book.Sets! with { Data = book.Sets.Data.With(signed), Changed = zone.Now };
        return new StatusProposal(book.Replace(key, key with { Goal = KeyGoal.Removed }) with { Sets = sets })
        {
            Request = Request,
        };
    }
}
