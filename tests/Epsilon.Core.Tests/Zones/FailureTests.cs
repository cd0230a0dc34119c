using Akka.Actor;
using Epsilon.Core.Zones;

namespace Epsilon.Core.Tests.Zones;

/// <summary>Whatever fails, a command gets its report and the last good version stays in service.</summary>
public sealed class FailureTests : NodeKit
{
    private const string Old = "a.t. A 192.0.2.1";
    private const string New = "a.t. A 192.0.2.2";

    /// <summary>Too much for a changeset, so it takes a new snapshot.</summary>
    private const string ManyNew = "$GENERATE 1-100 d$ NS ns.other.";

    [Theory]
    [InlineData("journal")]
    [InlineData("chunks")]
    public async Task A_full_disk_fails_the_load_and_loses_nothing(string table)
    {
        var database = table == "journal" ? Folder.Journal : Folder.Chunks;
        await Load(Old);
        Fill(database, table);

        var report = await Fail(FileOf(ManyNew), "disk is full");

        Assert.Equal(1, report.Serving!.Number);
        Assert.True(Serves(Old));
        Execute(database, "DROP TRIGGER no_room");
        Assert.Equal(2, (await Load(ManyNew)).Number);
        Assert.Equal(1, StoredSnapshots());
    }

    [Fact]
    public async Task Renewal_resumes_unasked_once_the_journal_has_room_again()
    {
        await Load(Old);
        Fill(Folder.Journal, "journal");

        Time.Advance(TimeSpan.FromDays(12));
        await Until(() => Node.Errors.HasMessages);
        Execute(Folder.Journal, "DROP TRIGGER no_room");

        Assert.True(Serves(Old));
        await UntilRenewed();
    }

    [Fact]
    public async Task Expired_signatures_are_renewed_at_a_start_although_no_compaction_has_room()
    {
        await Load("$GENERATE 1-600 host$ A 192.0.2.1");
        await Stop();
        Fill(Folder.Chunks, "chunks");
        Time.Advance(TimeSpan.FromDays(60));

        await Node.Run(new OpenZone(Origin));

        Assert.True(Lifetimes.Min() > ZoneText.Policy.RenewBefore);
        Assert.Contains(Node.Warnings, warning => warning.Contains("not compacted"));
    }

    [Fact]
    public async Task A_checkpoint_is_not_needed()
    {
        await Load(ManyNew);
        await Load(Old);
        await Until(() => Count(Folder.Journal, "SELECT count(*) FROM snapshot") > 0);
        Fill(Folder.Journal, "snapshot");
        await Load(ManyNew);
        await Stop();
        Execute(Folder.Journal, "UPDATE snapshot SET snapshot = x''");

        Assert.Equal(3, (await Open()).Number);
    }

    [Fact]
    public async Task A_journal_from_a_later_release_is_reported_and_left_alone()
    {
        await Load(Old);
        await Stop();
        Execute(Folder.Journal, "DELETE FROM snapshot; UPDATE journal SET manifest = replace(manifest, '.v1', '.v9')");
        var events = StoredEvents();

        var report = await Fail(FileOf(New), "later release");

        Assert.Null(report.Serving);
        Assert.Equal((events, 1), (StoredEvents(), StoredSnapshots()));
    }

    [Fact]
    public async Task An_actor_that_ends_during_a_job_fails_the_command_and_the_job_commits_nothing()
    {
        await Load(Old);
        var (signing, released) = (new TaskCompletionSource(), new TaskCompletionSource());
        Keys.Fault = _ =>
        {
            signing.TrySetResult();
            released.Task.Wait(TestNode.Patience);
        };
        var running = Node.Run(FileOf(New));
        await signing.Task.WaitAsync(TestNode.Patience);

        (await Node.ActorOfZone(Origin)).Tell(Kill.Instance);

        Assert.Contains("stopped", (await running).Failure);
        released.SetResult();
        Assert.Equal(1, (await Open()).Number);
        Assert.Equal(2, (await Load(New)).Number);
    }

    [Fact]
    public async Task A_stale_writer_cannot_commit_and_then_follows_the_journal()
    {
        await Node.Core.ServingStored.WaitAsync(TestNode.Patience);
        await Load(Old);
        var other = new TestNode(Folder, Keys, Time);
        Assert.Null((await other.Run(FileOf(New))).Failure);
        await other.Stop();

        await Fail(FileOf("a A 192.0.2.3"), "another node has taken the zone over");

        await Until(() => Serves(New));
        Assert.Equal(2, (await Open()).Number);
    }

    [Fact]
    public async Task A_wrong_signature_is_caught_before_the_commit()
    {
        var before = await Load(Old);
        var events = StoredEvents();
        Keys.Fault = FaultyKeyStore.FlipBit;

        await Fail(FileOf(New), "does not verify");
        Time.Advance(TimeSpan.FromDays(12));
        await Fail(new OpenZone(Origin), "does not verify");

        Assert.Same(before, Served);
        Assert.Equal((events, 1), (StoredEvents(), StoredSnapshots()));
    }

    [Fact]
    public async Task A_key_that_is_not_the_published_one_is_refused()
    {
        var keys = (await Load(Old)).Keys!;
        await Stop();
        string PathOf(Dnssec.ZoneKey key) => Path.Combine(Folder.Keys, $"{key.Id}.pem");
        File.Copy(PathOf(keys.Ksk), PathOf(keys.Zsk), overwrite: true);

        await Fail(FileOf(New), "does not match");
        await Until(() => Node.State.Problems.LackingNeededKey.Any());

        Assert.True(Serves(Old));
        Assert.Contains("does not match", Node.Core.ReadHealth().Of(Origin).Reason);
    }

    [Fact]
    public async Task Stopping_the_node_ends_a_command()
    {
        var running = Node.Run(FileOf("$GENERATE 1-20000 host$ A 192.0.2.1"));

        await Node.Sys.Terminate();

        Assert.Contains("stop", (await running).Failure);
    }
}
