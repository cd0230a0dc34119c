namespace Epsilon.Bench;

/// <summary>Input for dnsperf.</summary>
internal static class QueryFile
{
    /// <param name="kind">
    /// With missing, names that the zone lacks, none twice even across seeds. With referral, any delegations. With
    /// mixed, 15% of the former, and delegations whose popularity follows Zipf's law.
    /// </param>
    public static void Write(MadeUpZone zone, string kind, int count, int seed, Stream stream)
    {
        var (text, random) = (new Octets(1 << 17), new Random(seed));
        Span<byte> label = stackalloc byte[Delegation.MaxLabelLength];
        for (var i = 0; i < count; i++)
        {
            if (kind == "missing" || (kind == "mixed" && random.NextDouble() < 0.15))
                text.Add(zone[zone.Size + ((long)seed * count) + i].Label(label));
            else if (kind == "mixed")
                text.Add("www."u8).Add(zone[(long)Math.Pow(zone.Size, random.NextDouble()) - 1].Label(label));
            else
                text.Add("www."u8).Add(zone.Any(random).Label(label));
            text.Add(".test. A\n"u8).SpillTo(stream);
        }

        stream.Write(text.Written);
    }

    /// <summary>So many names of each kind that no change touches, each on a line behind its kind.</summary>
    public static void WriteSamples(MadeUpZone zone, int count, Stream stream)
    {
        var (text, random) = (new Octets(1 << 17), new Random(1));
        void Add(ReadOnlySpan<byte> kind, Delegation delegation) => text.Add(kind)
            .Add(delegation.Label(stackalloc byte[Delegation.MaxLabelLength])).Add(".test.\n"u8).SpillTo(stream);
        Delegation Any(bool hasDs) =>
            Enumerable.Repeat(random, int.MaxValue).Select(zone.AnyLasting).First(one => one.HasDs == hasDs);

        for (var i = 0; i < count; i++)
        {
            Add("secure "u8, Any(hasDs: true));
            Add("insecure "u8, Any(hasDs: false));
            Add("missing "u8, zone[2L * (zone.Size + i)]);
        }

        stream.Write(text.Written);
    }
}
