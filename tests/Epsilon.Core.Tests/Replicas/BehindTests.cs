using Epsilon.Core.Recovery;
using Epsilon.Core.Scheduling;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Replicas;

/// <summary>A node without the zone's actor, whose database goes back in time.</summary>
public sealed class BehindTests : ReplicaKit
{
    public BehindTests()
    {
        Journal.Load("");
        Journal.Change("+ a TXT a");
        Journal.Change("+ b TXT b");
        Replicate();
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void It_writes_the_same_events_again(int kept)
    {
        Journal.Delete($"> {kept}");

        Replicate();

        Assert.Equal(Journal.StateOf("t.").Entries, Journal.Read("t.").Entries);
    }

    [Fact]
    public void It_keeps_its_version_against_another_history_until_a_snapshot_is_above_both()
    {
        var held = Replicas["t."];
        Journal.Delete("> 2");
        Journal.Reopen();
        Journal.Change("+ other TXT c");
        Journal.Change("+ later TXT d");

        Assert.Contains("behind what was served", Assert.Throws<InvalidDataException>(() => Replicate()).Message);
        Assert.Same(held, Replicas["t."]);
        Assert.Equal(Origin, Replicas.Unrecovered["t."]);

        Journal.Load("");
        Assert.Equal(5, Replicate().Position.Number);
        Assert.Empty(Replicas.Unrecovered);
    }

    [Fact]
    public async Task A_compaction_whose_chunks_are_lost_before_it_was_fetched_is_left_out()
    {
        Journal.BeginFold()();
        Journal.Change("+ c TXT c");
        var records = Journal.DataOf("t.").Records().ToList();
        Services.Snapshots.PlanToDiscardAllBut(Origin, null, [], sequence: 0)();

        await State.Lanes.InTurnAsync(Lane.Replicas, "t.", () => Replicate(), CancellationToken.None);
        Journal.Delete("> 2");
        await State.Lanes.InTurnAsync(Lane.Replicas, "t.", () => Replicate(), CancellationToken.None);

        Assert.Equal(records, Journal.Read("t.").Replay(Services.Snapshots)!.Records());
        Assert.Equal(Journal.HeadOf("t."), Replicas["t."]!.State.Head);

        // Another node knows the events under their first ids, and has a later one.
        var first = Replicas["t."]!.State.Entries.Select(
            entry => entry with { Id = entry.Id with { Writer = entry.Id.Writer.TrimEnd('+') } });
        var other = ZoneState.From(checkpoint: null, first);
        var status = new StatusChanged { Book = BookEntry.From(KeyBook.Empty(Origin)) };
        other = other.Apply(new JournalEntry(other.Head.Next(Time.GetUtcNow()), status));
        Rewriting.Run("t.", other, Replicas["t."]!.Zone!.Data, Services, CancellationToken.None);
        Assert.Equal(other.Sequence, Journal.HeadOf("t.").Sequence);
    }

    [Theory]
    [InlineData("= 3")]
    [InlineData("> 0")]
    public void No_event_is_written_unless_the_one_before_it_is_there(string lost)
    {
        var head = Journal.HeadOf("t.");
        Journal.Delete(lost);

        Assert.Equal(CommitOutcome.Conflict, Append(head));
    }

    [Fact]
    public void No_event_is_written_behind_another_with_the_same_number_or_before_a_later_one()
    {
        var (head, before) = (Journal.HeadOf("t."), Replicas["t."]!.State.Entries[^2].Id);

        Assert.Equal(CommitOutcome.Conflict, Append(head with { Writer = "another" }));
        Assert.Equal(CommitOutcome.Conflict, Append(before, after: 10));
        Assert.Equal(CommitOutcome.Conflict, Append(EventId.None, after: 10));
        Assert.Equal(CommitOutcome.Confirmed, Append(head));
    }

    private CommitOutcome Append(EventId head, long after = 0) =>
        Journal.Writer.Append("t.", head, [new JournalEntry(head.Next(Time.GetUtcNow(), after), new StatusChanged())]);
}
