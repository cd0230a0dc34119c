namespace Epsilon.Replication.Tests.Following;

public sealed class ResumptionTests : LinkKit
{
    private static readonly Draft First = Draft.Plain(1), Second = Draft.Plain(2), Third = Draft.Plain(3);

    [Fact]
    public async Task A_snapshot_that_was_cut_goes_on_from_its_last_chunk()
    {
        await Accepts(First);
        await Stream.Send(Second.AsSnapshot()[..3]);

        var holding = await Reconnect();

        First.AssertIsServedBy(Catalog);
        Assert.Equal(First.Position, holding.Position);
        Assert.Equal(Second.Data.Snapshot.Checksum, holding.PartialChecksum);
        Assert.Equal(2 * Draft.ChunkLength, holding.PartialLength);
        await Accepts(Second, Second.AsSnapshot(2 * Draft.ChunkLength));
        Assert.Empty(Directory.GetFiles(Folder, "*.part"));
    }

    [Fact]
    public async Task A_cut_after_the_last_chunk_costs_only_the_changes()
    {
        await Accepts(First);
        var messages = Third.AsSnapshotOf(Second);
        await Stream.Send(messages[..^1]);

        messages[0].Start.Offset = (await Reconnect()).PartialLength;

        First.AssertIsServedBy(Catalog);
        await Accepts(Third, messages[0], messages[^1]);
    }

    [Fact]
    public async Task The_chunks_of_a_snapshot_that_was_replaced_meanwhile_are_dropped()
    {
        await Stream.Send(Second.AsSnapshot()[..2]);
        await Reconnect();
        await Stream.Send(Third.AsSnapshot()[..2]);

        Assert.Equal(Third.Data.Snapshot.Checksum, (await Reconnect()).PartialChecksum);
        Assert.Null(Catalog[Third.Origin]);
        Assert.Single(Directory.GetFiles(Folder, "*.part"));
    }

    [Fact]
    public async Task Chunks_that_were_damaged_on_disk_are_found_out_and_fetched_again()
    {
        await Accepts(First);
        await Stream.Send(Second.AsSnapshot()[..2]);
        await Reconnect();
        var part = Assert.Single(Directory.GetFiles(Folder, "*.part"));
        await File.WriteAllBytesAsync(part, [.. Second.Octets[..36], .. "damaged!"u8, .. Second.Octets[44..64]]);

        Assert.Contains("checksum", (await Stream.Offer(Second.AsSnapshot(Draft.ChunkLength))).Rejection);
        First.AssertIsServedBy(Catalog);
        Assert.Equal(0, (await Reconnect()).PartialLength);
        await Accepts(Second);
    }

    [Fact]
    public async Task Changes_go_on_where_the_last_stream_ended()
    {
        await Accepts(First);
        await Accepts(Second, Second.AsChangesTo(First));

        Assert.Equal(Second.Position, (await Reconnect()).Position);
        await Accepts(Third, Third.AsChangesTo(Second));
    }
}
