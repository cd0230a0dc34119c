using Akka.Actor;
using Epsilon.Core.Replicas;
using Epsilon.Dns;

namespace Epsilon.Core.Tests.Replicas;

public sealed class JournalFollowerTests : ReplicaKit
{
    private readonly FollowerStatus _status = new();

    public JournalFollowerTests() => Journal.Load("www A 192.0.2.1");

    [Fact]
    public async Task A_node_is_current_only_once_it_has_read_every_zone()
    {
        var held = new TaskCompletionSource();
        Journal.Load("", "slow.");
        Journal.OnRead = id => (id == "slow." ? held.Task : Task.CompletedTask).Wait(WatchedClock.Patience);
        Start();

        await UntilServed(Replicas.Catalog);
        Assert.False(Replicas.IsCurrent || _status.HasCaughtUp);

        held.SetResult();
        await Until(() => Replicas.IsCurrent && _status.HasCaughtUp);
        Assert.Equal(2, Replicas.Catalog.Zones.Count());
    }

    [Fact]
    public async Task A_notice_saves_the_wait_for_a_poll()
    {
        var follower = await StartAndCatchUp();
        Journal.Change("+ a TXT a");
        Journal.Fold();
        Journal.Change("+ b TXT b");

        follower.Tell(new Committed("t.", Journal.StateOf("t.").Sequence));

        await UntilServed(Replicas.Catalog);
    }

    [Fact]
    public async Task A_compaction_on_another_node_is_taken_up_under_the_changes_that_came_meanwhile()
    {
        var follower = await StartAndCatchUp();
        Journal.Change("+ a TXT a\n+ b TXT b");
        var commitFold = Journal.BeginFold();
        Journal.Change("+ during TXT c");
        commitFold();
        Journal.Change("+ after TXT d");

        follower.Tell(new Committed("t.", Journal.StateOf("t.").Sequence));

        await Until(() => Replicas["t."]!.State.Base!.CompactedAt > 0);
        await UntilServed(Replicas.Catalog);
        Assert.Equal((2, 4), (Replicas["t."]!.State.Changes.Count, Replicas.Catalog[Origin]!.Data.Edits));
    }

    [Fact]
    public async Task A_poll_finds_what_no_notice_told_of()
    {
        await StartAndCatchUp();
        Journal.Load("", "new.");
        Journal.Remove();

        await PollUntil(() => Replicas.Catalog[Origin] is null && Replicas["new."] is not null);

        Assert.Equal(Name.Parse("new."), Assert.Single(Replicas.Catalog.Zones).Origin);
    }

    [Fact]
    public async Task Without_its_database_a_node_serves_on_but_is_not_current()
    {
        await StartAndCatchUp();
        Journal.OnPoll = () => throw new IOException("Connection refused.");

        await EventFilter.Error(contains: "The database is away")
            .ExpectOneAsync(() => PollUntil(() => !Replicas.IsCurrent && _status.Outage == "Connection refused."));
        await UntilServed(Replicas.Catalog);

        Journal.OnPoll = null;
        await PollUntil(() => Replicas.IsCurrent && _status.Outage is null);
    }

    [Fact]
    public async Task A_database_that_does_not_answer_counts_as_away()
    {
        await StartAndCatchUp();
        var held = new TaskCompletionSource();
        Journal.OnPoll = () => held.Task.Wait(WatchedClock.Patience);

        await PollUntil(() => !Replicas.IsCurrent);
        Assert.Equal("It does not answer.", _status.Outage);

        held.SetResult();
        await Until(() => Replicas.IsCurrent);
    }

    [Fact]
    public async Task A_zone_that_cannot_be_read_is_tried_again_and_holds_up_no_other()
    {
        Journal.Load("", "other.");
        Journal.OnRead = id => _ = id == "t." ? throw new IOException("Its chunks are gone.") : id;
        Start();

        await PollUntil(() => Replicas.IsCurrent && !Replicas.Stuck.IsEmpty);
        Assert.Equal(new("t.", "Its chunks are gone."), Assert.Single(Replicas.Stuck));
        Assert.True(Replicas.LacksZone);
        await UntilServed(Replicas.Catalog, "other.");

        Journal.OnRead = null;
        await PollUntil(() => Replicas.Stuck.IsEmpty);
        await UntilServed(Replicas.Catalog);
    }

    [Fact]
    public async Task A_version_in_the_journal_that_breaks_a_rule_is_not_served_and_the_next_load_is()
    {
        await StartAndCatchUp();
        Journal.Change("+ www CNAME elsewhere.");

        await PollUntil(() => !Replicas.Stuck.IsEmpty);

        Assert.Contains("CNAME", Replicas.Stuck["t."]);
        Assert.Equal(1, Replicas.Catalog[Origin]?.Number);

        Journal.Load("");
        await PollUntil(() => Replicas.Stuck.IsEmpty);
        await UntilServed(Replicas.Catalog);
    }

    [Fact]
    public async Task A_node_becomes_current_when_a_zone_that_it_failed_to_read_is_served_by_its_own_actor()
    {
        Journal.OnRead = _ =>
        {
            Journal.OnRead = null;
            Replicate();
            throw new IOException("Its signatures have expired.");
        };
        Start();

        await PollUntil(() => _status.HasCaughtUp);

        Assert.True(Replicas.IsCurrent);
    }

    [Fact]
    public async Task A_node_whose_follower_has_stopped_is_not_current()
    {
        await (await StartAndCatchUp()).GracefulStop(WatchedClock.Patience);

        Assert.False(Replicas.IsCurrent);
    }

    private IActorRef Start() =>
        Sys.ActorOf(
            Props.Create<JournalFollowerActor>(Services, _status, new FollowerSettings(IsShared: true, _ => { })));

    private async Task<IActorRef> StartAndCatchUp()
    {
        var follower = Start();
        await Until(() => Replicas.IsCurrent);
        return follower;
    }

    private Task PollUntil(Func<bool> condition) => Until(() =>
    {
        var holds = condition();
        Time.Advance(TimeSpan.FromSeconds(holds ? 0 : 1));
        return holds;
    });
}
