using Epsilon.Core.Clustering;
using Epsilon.Core.Clustering.Wire;
using Epsilon.Core.Scheduling;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>
/// The operator's word on what the parent serves. With force, no resolver holds an earlier DS either.
/// </summary>
/// <param name="Ds">Null for the one that the parent should have next.</param>
/// <param name="Ttl">Null for that of the zone's policy.</param>
public sealed record ConfirmDs(Name Origin, IReadOnlyList<ResourceRecord>? Ds, TimeSpan? Ttl)
    : KeyCommand(Origin), IPeerMessage
{
    internal static readonly WireForm Form = WireForm.OfOrder<ConfirmDs>(
        "confirm-ds.v1",
        confirm => new Order { Ds = confirm.Ds is null ? null : DsEntry.From(new DsSet(confirm.Ds, default)) }
            .WithNumber(confirm.Ttl?.Ticks),
        (origin, wire) =>
            new(origin, wire.Ds?.ToSet(origin).Records, wire.HasNumber ? new TimeSpan(wire.Number) : null));

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics)
    {
        var book = zone.Book;
        IReadOnlyList<ResourceRecord> records = Ds ??
        [
            .. (zone.State.Keys?.DsKeys ?? throw new RefusalException("The zone has no KSK here. Give --ds."))
                .Select(key => key.Ds(book.Origin, 0)),
        ];
        var seen = new DsSet(records, Ttl ?? zone.Policy.Keys.ParentDsTtl);
        book = book.WithParent(
            (Force ? ParentDs.Unknown : book.Parent).After([seen], isWhole: true, zone.Now), zone.Now);
        return new StatusProposal(Force ? WithoutEarlierDs(book, zone.Now) : book) { Request = Request };
    }

    private static KeyBook WithoutEarlierDs(KeyBook book, DateTimeOffset now)
    {
        book = book with { ParentSince = DateTimeOffset.UnixEpoch.AddDays(1) };
        if (book.Sets is not { Ds: var ds } sets || !book.ParentHas(ds.Current))
            return book;
        var ended = ds.Earlier.ConvertAll(set => set with { Since = now, Until = now });
        return book with { Sets = sets with { Ds = ds with { Earlier = ended } } };
    }
}

/// <summary>What the parent's servers have just said. It comes from the zone's own <see cref="ParentCheck"/>.</summary>
/// <param name="IsWhole">Whether every server answered.</param>
internal sealed record NoteParentDs(Name Origin, IReadOnlyList<DsSet> Sets, bool IsWhole) : KeyCommand(Origin)
{
    public bool TakesKeySteps { get; init; }

    internal override CommandTraits Traits => new(Needs.State, Lane.Upkeep)
    {
        IsAcknowledged = false,
        FollowUp = TakesKeySteps ? FollowUp.KeySteps : FollowUp.Nothing,
    };

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics) =>
        zone.Book.Parent.After(Sets, IsWhole, zone.Now) is var parent && parent != zone.Book.Parent
            ? new StatusProposal(zone.Book.WithParent(parent, zone.Now))
            {
                AwaitsRecovery = zone.State.Loss is { Damage: null },
            }
            : Proposal.None;
}
