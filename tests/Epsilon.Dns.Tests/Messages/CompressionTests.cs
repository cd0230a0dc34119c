namespace Epsilon.Dns.Tests;

public sealed class CompressionTests
{
    private static readonly byte[] Question = [0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 1, (byte)'A', 0, 0, 1, 0, 1];

    /// <summary>The long messages have more suffixes than are remembered, or some too far in to point at.</summary>
    [Theory]
    [InlineData(200, 0)]
    [InlineData(4000, 0)]
    [InlineData(20_000, 400)]
    public void Each_name_points_at_its_longest_suffix_that_is_still_in_the_message(int room, int gap)
    {
        var (compressor, random, message) = (new NameCompressor(), new Random(room), new byte[room]);
        for (var seed = 0; seed < 20; seed++)
        {
            compressor.Keep(0);
            List<(Name Name, int Place)> known = [];
            var at = Header.Length;
            foreach (var name in RandomNames.Take(150, seed).Select(labels => labels.ToName()))
            {
                var before = known.Count;
                var expected = Compress(name, at, known);

                var end = compressor.Write(name.Wire, message, at, out var place);

                Assert.Equal(at + expected.Length <= room ? at + expected.Length : -1, end);
                Assert.Equal(known.Find(suffix => suffix.Name == name).Place, place);
                if (end < 0 || random.Next(8) == 0)
                {
                    compressor.Keep(before);
                    known.RemoveRange(before, known.Count - before);
                    continue;
                }

                Assert.Equal(expected, message[at..end]);
                at = end + gap;
            }
        }
    }

    [Theory]
    [InlineData(512)]
    [InlineData(40_000)]
    public void A_record_that_follows_one_with_its_owner_is_written_as_any_other(int room)
    {
        for (var seed = 0; seed < 20; seed++)
            Assert.Equal(Write(room, seed, saysSo: false), Write(room, seed, saysSo: true));
    }

    private static byte[] Write(int room, int seed, bool saysSo)
    {
        Assert.True(Query.TryRead(Question, out var query));
        var (buffer, random) = (new byte[room], new Random(seed));
        var writer = new ResponseWriter(query, buffer, 1232);
        foreach (var owner in RandomNames.Take(200, seed).Select(labels => labels.ToName()))
        {
            for (var i = 0; i < 3; i++)
            {
                var data = new byte[random.Next(seed * 20)];
                _ = saysSo && i > 0
                    ? writer.TryWriteNext(Section.Answer, owner.Wire, RecordType.TXT, 60, data)
                    : writer.TryWrite(Section.Answer, owner.Wire, RecordType.TXT, 60, data);
            }
        }

        return buffer[..writer.Finish(Rcode.NoError)];
    }

    /// <summary>RFC 1035 4.1.4, by a search through a list.</summary>
    private static byte[] Compress(Name name, int at, List<(Name Name, int Place)> known)
    {
        if (name == Name.Root)
            return [0];
        if (known.Find(suffix => suffix.Name == name).Place is > 0 and var place)
            return [(byte)(0xC0 | (place >> 8)), (byte)place];
        if (known.Count < 128 && at < 0x4000)
            known.Add((name, at));
        var label = name.Wire[..(name.Wire[0] + 1)];
        return [.. label, .. Compress(name.Parent, at + label.Length, known)];
    }
}
