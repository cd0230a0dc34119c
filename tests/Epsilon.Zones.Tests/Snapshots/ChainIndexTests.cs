using Epsilon.Dns;

namespace Epsilon.Zones.Tests.Snapshots;

public sealed class ChainIndexTests
{
    /// <summary>The search guesses that hashes are spread evenly, and must be right where they are not.</summary>
    [Theory]
    [InlineData(40, "", "0123456789abcdefghijklmnopqrstuv")]
    [InlineData(3000, "", "0123456789abcdefghijklmnopqrstuv")]
    [InlineData(3000, "", "0v")]
    [InlineData(500, "kkkkkkkkk", "0123456789")]
    [InlineData(500, "", "-_xyz")]
    public void A_hash_is_covered_by_the_one_before_it(int count, string start, string digits)
    {
        var random = new Random(count);
        Name Next() => Name.Parse($"{start}{random.GetString(digits, 32 - start.Length)}.t.");
        var owners = Enumerable.Range(0, count).Select(_ => Next()).Distinct().Order().ToList();
        var zone = ZoneText.With(string.Join('\n', owners.Select(owner => $"{owner} NSEC3 1 1 0 - 00 NS")));

        foreach (var name in owners.Concat(owners.Select(_ => Next())))
        {
            var place = owners.BinarySearch(name);
            var key = name.ToKey(zone.Origin);
            Assert.True(zone.TryFindLink(ChainKind.Nsec3, key, orAt: true, out var link));
            var covering = ((place < 0 ? ~place - 1 : place) + owners.Count) % owners.Count;
            Assert.Equal(owners[covering], zone.NameOf(link.Key));

            var probes = new[] { Probe.ForHash(zone.Snapshot, key), Probe.ForName(zone.Snapshot, key) };
            for (var step = 0; step < 2 * Probe.Steps; step++)
                probes[step % 2].Step(step / 2);
        }
    }
}
