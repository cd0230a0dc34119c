using Epsilon.Zones;

namespace Epsilon.Replication.Tests.Following;

public sealed class ReplicaFilesTests : ReceiverKit
{
    [Fact]
    public void A_restart_serves_the_last_version_and_goes_on_from_it()
    {
        Store();

        Restart();

        Second.AssertIsServedBy(Catalog);
        Assert.True(IsReady);
        Assert.Equal(Second.Position, Assert.Single(Receiver.Greet()).Position);
        Accepts(Third.AsChangesTo(Second));
        Restart();
        Third.AssertIsServedBy(Catalog);
    }

    [Fact]
    public void A_zone_too_large_for_the_heap_is_stored_and_replaced_too()
    {
        var records = string.Join('\n', Enumerable.Range(0, 4500).Select(i => $"n{i} TXT {i}x{{240}}"));
        var large = Draft.Plain(1, records);
        Assert.True(large.Data.Snapshot.Length > Snapshot.HeapLimit);
        Accepts([.. large.AsSnapshot(chunkLength: 1 << 18), Draft.Beat()]);

        Restart();

        large.AssertIsServedBy(Catalog);
        Accepts(Second.AsSnapshot());
        Assert.Equal(Second.Data.Snapshot.Length, new FileInfo(FileOf("snapshot")).Length);
    }

    [Fact]
    public void A_log_that_is_torn_anywhere_in_its_last_entry_gives_the_version_before()
    {
        Store();
        var whole = new FileInfo(FileOf("log")).Length;
        Accepts(Third.AsChangesTo(Second));

        for (var length = new FileInfo(FileOf("log")).Length - 1; length >= whole; length--)
        {
            Edit("log", octets => octets[..(int)length]);
            Restart();
            Second.AssertIsServedBy(Catalog);
            Accepts(Third.AsChangesTo(Second));
        }

        Restart();
        Third.AssertIsServedBy(Catalog);
    }

    [Fact]
    public void A_damaged_entry_ends_the_log()
    {
        Store();
        var end = (int)new FileInfo(FileOf("log")).Length;
        Accepts(Third.AsChangesTo(Second));
        Edit("log", octets => Flip(octets, end - 1));

        Restart();

        First.AssertIsServedBy(Catalog);
    }

    [Fact]
    public void A_torn_log_never_brings_out_a_version_that_was_not_checked()
    {
        Accepts([.. Second.AsSnapshotOf(Draft.Plain(1, "unchecked TXT x")), Draft.Beat()]);
        Edit("log", octets => octets[..^1]);

        EventFilter.Error(contains: "cut short").ExpectOne(Restart);

        Assert.Empty(Catalog.Zones);
    }

    [Theory]
    [InlineData("log", "flipped")]
    [InlineData("log", "empty")]
    [InlineData("snapshot", "flipped")]
    [InlineData("snapshot", "empty")]
    [InlineData("snapshot", "replaced")]
    [InlineData("snapshot", "missing")]
    public void A_damaged_replica_is_not_served_and_the_edge_is_unready_until_it_is_fetched(string file, string how)
    {
        Store();
        Edit(file, octets => how switch { "flipped" => Flip(octets, 30), "replaced" => Third.Octets, _ => [] });
        if (how == "missing")
            File.Delete(FileOf(file));
        Accepts(Other.AsSnapshot());
        Send(Draft.Beat());

        EventFilter.Error(contains: "is fetched again").ExpectOne(Restart);

        Assert.Equal(Other.Origin, Assert.Single(Catalog.Zones).Origin);
        Assert.False(IsReady);
        Assert.DoesNotContain(Second.Position, Receiver.Greet().Select(holding => holding.Position));
        Accepts([.. Second.AsSnapshot(), Draft.Beat()]);
        Assert.True(IsReady);
        Restart();
        Second.AssertIsServedBy(Catalog);
        Assert.Equal(4, Directory.GetFiles(Folder).Length);
    }

    [Fact]
    public void A_snapshot_that_a_crash_cut_is_resumed_and_the_old_version_served_meanwhile()
    {
        Store();
        Send(Third.AsSnapshot()[..2]);

        Restart();

        Second.AssertIsServedBy(Catalog);
        Assert.Equal(Draft.ChunkLength, Assert.Single(Receiver.Greet()).PartialLength);
        Accepts(Third.AsSnapshot(Draft.ChunkLength));
    }

    [Fact]
    public void An_edge_compacts_its_changes_by_itself()
    {
        Store();
        var many = Draft.Plain(3, string.Join('\n', Enumerable.Range(0, 300).Select(i => $"n{i} TXT x")));

        Accepts(many.AsChangesTo(Second), Draft.Beat());

        Assert.Equal(0, Catalog[many.Origin]!.Data.Edits);
        Assert.Empty(ReplicaFiles.Read(FileOf("log")).Changes);
        Restart();
        many.AssertIsServedBy(Catalog);
        Accepts(Draft.Plain(4).AsChangesTo(many));
    }

    [Fact]
    public async Task The_next_compaction_waits_for_a_minute_and_then_needs_no_change()
    {
        Store();
        var (many, more) = (WithMany(3), WithMany(4));

        Accepts(many.AsChangesTo(Second), more.AsChangesTo(many), Draft.Beat());

        await CompactsAfterAMinute(more);
    }

    [Fact]
    public async Task A_snapshot_that_comes_with_many_changes_is_compacted_although_no_more_come()
    {
        var (many, messages) = (WithMany(2), First.AsSnapshot());
        var changes = many.AsChangesTo(First);
        messages[0].Start.Target = changes.Changes.To;

        Accepts([.. messages, changes, Draft.Beat()]);

        await CompactsAfterAMinute(many);
    }

    [Fact]
    public void A_version_that_cannot_be_stored_is_not_served()
    {
        Store();
        File.Delete(FileOf("log"));

        Assert.Contains("could not be stored", Send(Third.AsChangesTo(Second))?.Rejection);

        Second.AssertIsServedBy(Catalog);
        Accepts(Third.AsSnapshot());
    }

    [Fact]
    public void An_edge_whose_folder_is_lost_goes_on_serving_and_fills_it_again()
    {
        Store();
        Directory.Delete(Folder, recursive: true);
        Time.Advance(Expire / 2);

        Send(Draft.Beat());
        Assert.Contains("could not be stored", Send(Third.AsChangesTo(Second))?.Rejection);

        Second.AssertIsServedBy(Catalog);
        Assert.Equal(Second.Position, Assert.Single(Receiver.Greet()).Position);
        Accepts([.. Third.AsSnapshot(), Draft.Beat()]);
        Restart();
        Third.AssertIsServedBy(Catalog);
    }

    [Fact]
    public void A_removed_zone_leaves_nothing_behind_and_can_come_again()
    {
        Store();
        Send(Third.AsSnapshot()[..2]);

        Accepts(Draft.Plain(4).AsRemoval());

        Assert.Empty(Catalog.Zones);
        Assert.True(IsReady);
        Assert.Empty(Receiver.Greet());
        Assert.Empty(Directory.GetFiles(Folder));
        Accepts(Draft.Plain(5).AsSnapshot());
    }

    private static byte[] Flip(byte[] octets, int at) => [.. octets[..at], (byte)~octets[at], .. octets[(at + 1)..]];

    private void Store() => Accepts([.. First.AsSnapshot(), Second.AsChangesTo(First), Draft.Beat()]);

    private void Edit(string extension, Func<byte[], byte[]> edit)
    {
        var path = FileOf(extension);
        File.WriteAllBytes(path, edit(File.ReadAllBytes(path)));
        File.SetLastWriteTimeUtc(path, Time.GetUtcNow().UtcDateTime);
    }

    private static Draft WithMany(int number) => Draft.Plain(number, $"$GENERATE 1-300 n$ TXT {number}");

    private async Task CompactsAfterAMinute(Draft latest)
    {
        Assert.Single(ReplicaFiles.Read(FileOf("log")).Changes);

        await Time.Pass(TimeSpan.FromMinutes(1));

        await AwaitConditionAsync(
            () => Task.FromResult(Catalog[latest.Origin]!.Data.Edits == 0),
            WatchedClock.Patience,
            TimeSpan.FromMilliseconds(5));
        Assert.Empty(ReplicaFiles.Read(FileOf("log")).Changes);
        latest.AssertIsServedBy(Catalog);
    }
}
