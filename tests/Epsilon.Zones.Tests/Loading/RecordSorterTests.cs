using Epsilon.Dns;

namespace Epsilon.Zones.Tests.Loading;

public sealed class RecordSorterTests
{
    [Theory]
    [InlineData(1, false, false)]
    [InlineData(100_000, false, false)]
    [InlineData(100_000, true, false)]
    [InlineData(100_000, true, true)]
    [InlineData(16 << 20, false, false)]
    public void Records_come_out_whole_by_owner_and_then_as_they_came_however_many_runs_there_are(
        int runLength, bool isParallel, bool isSorted)
    {
        using var scratch = new Scratch();
        using var sorter = new RecordSorter(scratch.Root, runLength) { IsParallel = isParallel };
        var input = RandomRecords(new ExtremeNames(runLength));
        var expected = input.OrderBy(record => record.Owner).ToList();
        foreach (var (owner, ttl, length, file, line) in isSorted ? expected : input)
            sorter.Add(owner.ToKey(), new RecordView(owner.Wire, (RecordType)65280, ttl, new byte[length]), file, line);

        Assert.Equal(expected, Output(sorter));
        Assert.Equal(expected, Output(sorter));
        Assert.Empty(Directory.GetFiles(scratch.Root));
    }

    [Fact]
    public void No_records_merge_to_nothing()
    {
        using var sorter = new RecordSorter(null);

        Assert.Empty(Output(sorter));
    }

    [Fact]
    public void Input_that_is_in_order_stays_one_run()
    {
        using var runs = new Runs(new MemoryStream());
        var buffer = new SortBuffer(1 << 20);
        foreach (var key in "abbca"u8)
        {
            buffer.Add([key, 0], new RecordView([], RecordType.NULL, 0, []), 0, 0);
            buffer.Drain(runs);
        }

        Assert.Equal(2, runs.Count);
    }

    private static List<Sample> RandomRecords(ExtremeNames extreme)
    {
        var (pool, random) = (extreme.Zone(Name.Root, 300).Names, extreme.Random);
        List<Sample> records = [new(pool[0], 0, 0, 0, 1)];
        while (records.Count < 3000)
        {
            var last = records[^1];
            records.Add(new(
                random.Next(3) == 0 ? pool[random.Next(pool.Count)] : last.Owner,
                random.Next(10) == 0 ? (uint)random.Next() : last.Ttl,
                random.Next(100) == 0 ? Rdata.MaxLength : random.Next(9),
                random.Next(10) == 0 ? random.Next(10_001) : last.File,
                last.Line + random.GetItems([1, 1, 1, 0, -1, 255, 256], 1)[0]));
        }

        return records;
    }

    private static List<Sample> Output(RecordSorter sorter)
    {
        List<Sample> output = [];
        for (var groups = sorter.Merge(); groups.MoveNext();)
        {
            var group = groups.Current;
            foreach (var record in group)
                output.Add(new(Name.FromKey(group.Key), group.Ttl, record.Data.Length, group.File, record.Line));
        }

        return output;
    }

    private sealed record Sample(Name Owner, uint Ttl, int Length, int File, int Line);
}
