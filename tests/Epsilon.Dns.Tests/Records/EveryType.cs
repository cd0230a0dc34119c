namespace Epsilon.Dns.Tests;

/// <summary>Our zone of every type, and endless variations on its data.</summary>
internal static class EveryType
{
    public static string Path { get; } = Repository.PathOf("tests/Epsilon.Dns.Tests/Records/Fixtures/every-type.zone");

    public static IReadOnlyList<ResourceRecord> Records { get; } = Parsed.File(Path, null).Records;

    /// <summary>Records with octets changed, added or removed. Many are no longer valid.</summary>
    public static IEnumerable<ResourceRecord> Mutants(int seed, int count)
    {
        var random = new Random(seed);
        for (var i = 0; i < count; i++)
        {
            var record = Records[random.Next(Records.Count)];
            List<byte> data = [.. record.Data.Span];
            for (var edits = random.Next(1, 4); edits > 0; edits--)
            {
                var at = random.Next(data.Count + 1);
                data.RemoveRange(at, random.Next(8) == 0 ? data.Count - at : Math.Min(1, data.Count - at));
                for (var added = random.Next(5) == 0 ? random.Next(3) : 1; added > 0; added--)
                    data.Insert(at, (byte)random.Next(random.Next(2) == 0 ? 5 : 256));
            }

            yield return record with { Data = data.ToArray() };
        }
    }
}
