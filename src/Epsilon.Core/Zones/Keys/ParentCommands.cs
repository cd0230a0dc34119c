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
/// <param name="Ds">Null for that of the newest KSK.</param>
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
        var newest = book.SuccessorOf(KeyRole.KeySigning) ?? book.Find(KeyRole.KeySigning, KeyState.Active);
        IReadOnlyList<ResourceRecord> records =
            Ds ??
            [
                newest?.Key.Ds(book.Origin, 0) ?? throw new RefusalException("The zone has no KSK here. Give --ds."),
            ];
        var seen = new DsSet(records, Ttl ?? zone.Policy.Keys.ParentDsTtl);
        var parent = (Force ? ParentDs.Unknown : book.Parent).After([seen], isWhole: true, zone.Now);
        return new StatusProposal(book with { Parent = parent });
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
            ? new StatusProposal(zone.Book with { Parent = parent })
            {
                AwaitsRecovery = zone.State.Loss is { Damage: null },
            }
            : Proposal.None;
}
