using Epsilon.Dns;

namespace Epsilon.Zones.Tests.Loading;

public sealed class RecordSorterTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(100_000)]
    [InlineData(16 << 20)]
    public void Records_come_out_by_owner_and_then_by_line_however_many_runs_there_are(int runLength)
    {
        using var scratch = new Scratch();
        using var sorter = new RecordSorter(scratch.Root, runLength);
        var extreme = new ExtremeNames(runLength);
        var pool = extreme.Zone(Name.Root, 300).Names;
        var input = Enumerable.Range(1, 3000).Select(line => (Owner: pool[extreme.Random.Next(pool.Count)], Line: line))
            .ToList();
        foreach (var (owner, line) in input)
        {
            sorter.Add(
                owner.ToKey(),
                new RecordView(owner.Wire, (RecordType)65280, 0, new byte[line % 100 == 0 ? 65535 : 3]),
                0,
                line);
        }

        var output = sorter.Merge().Select(reader => (Name.FromKey(reader.Current.Key), reader.Current.Line)).ToList();

        Assert.Equal(input.OrderBy(record => record.Owner), output);
        Assert.Empty(Directory.GetFiles(scratch.Root));
    }
}
