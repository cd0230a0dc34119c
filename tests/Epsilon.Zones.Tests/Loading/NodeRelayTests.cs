using Epsilon.Dns;

namespace Epsilon.Zones.Tests.Loading;

public sealed class NodeRelayTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(500)]
    [InlineData(1 << 20)]
    public void The_writer_gets_every_node_whatever_the_batch(int batchLength)
    {
        var expected = Enumerable.Range(100, 200).Select(number => ResourceRecord.Parse($"a{number}. 1 NS b{number}."));
        using var writer = new SnapshotWriter(Name.Root, path: null);
        using var relay = new NodeRelay(writer, batchLength);
        foreach (var record in expected)
            relay.Add(NodeOf(record));
        relay.Flush();

        List<ResourceRecord> written = [];
        for (var cursor = new ZoneVersion(writer.Finish()).From([]); cursor.MoveNext();)
            written.AddRange(cursor.Current.ToRecords(Name.FromKey(cursor.Current.Key)));

        Assert.Equal(expected, written);
    }

    [Fact]
    public void What_the_writer_throws_on_its_thread_reaches_the_caller()
    {
        using var writer = new SnapshotWriter(Name.Root, path: null);
        using var relay = new NodeRelay(writer, batchLength: 1);
        relay.Add(NodeOf(ResourceRecord.Parse("b. 1 NS c.")));
        relay.Add(NodeOf(ResourceRecord.Parse("a. 1 NS c.")));

        Assert.Throws<InvalidOperationException>(relay.Flush);
    }

    private static Node NodeOf(ResourceRecord record)
    {
        var builder = new NodeBuilder();
        builder.Add(record.Type, record.Ttl, record.Data.Span);
        return builder.Build(record.Owner.ToKey());
    }
}
