using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dnssec;
using Epsilon.Zones;
using Google.Protobuf;

namespace Epsilon.Core.Tests.Simulation;

/// <summary>Commits proposals by the stages of the <see cref="CommitPipeline"/>, to a journal in memory.</summary>
/// <param name="onCommitted">Called after each event.</param>
internal sealed class StoredZone(World world, Action<IZoneEvent> onCommitted)
{
    public ZoneState State { get; private set; } = ZoneState.Empty;

    public ZoneVersion? Data { get; private set; }

    private ZoneView View => world.Core.View;

    private ProposalSigner Signer => new(View, world.Stores, world.Agenda);

    public void Commit(Proposal proposal)
    {
        switch (proposal)
        {
            case ChangeProposal change:
                CommitChanges(Signer.Sign(change), change.Info);
                break;
            case RenewalProposal renewal:
                CommitChanges(Signer.Sign(renewal), renewal.Info);
                break;
            case ZoneProposal whole:
                CommitZone(whole);
                break;
            case SnapshotProposal stored:
                CommitSnapshot(Signer.Sign(stored).Fold(null!), stored.Provenance, stored.Info);
                break;
            case StatusProposal status:
                CommitBook(BookEntry.From(status.Book));
                break;
            case NewKeysProposal keys:
                if (keys.Orders.Count == 0 && keys.Book != State.Book)
                    CommitBook(BookEntry.From(keys.Book));
                foreach (var (index, order) in keys.Orders.Index())
                    CommitBook(BookEntry.From(Signer.MakeKey(order, index == 0 ? keys.Book : State.Book!)));
                break;
            case FallbackProposal either:
                either.CommitWith(Commit);
                break;
            case PurgeProposal purge:
                foreach (var key in purge.Keys)
                    Commit(Signer.Destroy(key));
                break;
            case RemovalProposal:
                var removed = ZoneRemoved.From(World.Origin, State.NextVersion, State.LastSerial ?? default, null);
                removed.Book = BookEntry.From(SigningChanges.BookAfterRemoval(View));
                Append(removed, data: null);
                break;
        }
    }

    public void CommitBook(BookEntry? book) => Append(new StatusChanged { Book = book }, Data);

    public void Empty() => (State, Data) = (ZoneState.Empty, null);

    /// <summary>Makes the state again from the bytes of its events.</summary>
    public void Reload() => State = ZoneState.From(null, State.Entries.Select(entry => entry with
    {
        Event = (IZoneEvent)JournalFormats
            .Read(entry.Event.ToByteArray(), JournalFormats.ManifestOf(entry.Event)).Stored,
    }));

    private void CommitZone(ZoneProposal proposal)
    {
        if (Signer.PrepareKeys(proposal) is { } status)
            Commit(status);
        proposal = proposal with { Info = proposal.Info with { Book = SigningChanges.BookAfter(proposal, View) } };
        var previous = State.IsSignedHere ? Data : null;
        if (Signer.TrySignAsChanges(proposal) is { } changes)
            CommitChanges(changes, proposal.Info);
        else
            CommitSnapshot(Signer.Sign(proposal, previous, path: null), proposal.Provenance, proposal.Info);
    }

    private void CommitChanges(Changeset changes, CommitInfo info)
    {
        var (before, mode, zone) = (View, State.Mode!.Value, Data!.Apply(changes));
        VersionChecks.RequireChainOfTrust(before, zone, mode, info);
        VersionChecks.Require(ZoneRules.Check(zone, mode, changes));

        var happened = ChangesCommitted.From(changes, State.NextVersion, zone.Serial);
        (happened.Follows, happened.Stamp) = (State.Stamp, (ulong)State.NextVersion);
        (happened.Book, happened.Note) = (BookEntry.From(info.Book), NoteOf(info, changes));
        (happened.Validity, happened.Checksum) = (Validity.Of(changes.Added, world.Now), happened.SumOfRecords());
        Append(happened, zone);
    }

    private void CommitSnapshot(ZoneVersion zone, Provenance provenance, CommitInfo info)
    {
        VersionChecks.RequireChainOfTrust(View, zone, provenance.Mode, info);
        VersionChecks.Require(ZoneRules.Check(zone, provenance.Mode, new Workspace()));

        var happened = SnapshotCommitted.From(zone, State.NextVersion, new Manifest(), provenance);
        (happened.Stamp, happened.Book) = ((ulong)State.NextVersion, BookEntry.From(info.Book ?? State.Book));
        (happened.Note, happened.Validity) = (NoteOf(info, changes: null), Validity.Of(zone, world.Now));
        Append(happened, zone);
    }

    private Note NoteOf(CommitInfo info, Changeset? changes) =>
        world.Omission == Omission.LoweredTtls ? new Note() : info.ToNote(View, changes);

    private void Append(IZoneEvent happened, ZoneVersion? data)
    {
        (State, Data) = (State.Apply(new JournalEntry(State.Head.Next(world.Now), happened)), data);
        onCommitted(happened);
    }
}
