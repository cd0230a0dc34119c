namespace Epsilon.Bench;

/// <summary>Input for dnsperf.</summary>
internal static class QueryFile
{
    /// <param name="areMissing">Names that the zone lacks, none twice even across seeds; or else referrals.</param>
    public static void Write(MadeUpZone zone, bool areMissing, int count, int seed, Stream stream)
    {
        var (text, random) = (new Octets(1 << 17), new Random(seed));
        Span<byte> label = stackalloc byte[Delegation.MaxLabelLength];
        for (var i = 0; i < count; i++)
        {
            if (areMissing)
                text.Add(zone[zone.Size + ((long)seed * count) + i].Label(label));
            else
                text.Add("www."u8).Add(zone.Any(random).Label(label));
            text.Add(".test. A\n"u8).SpillTo(stream);
        }

        stream.Write(text.Written);
    }
}
