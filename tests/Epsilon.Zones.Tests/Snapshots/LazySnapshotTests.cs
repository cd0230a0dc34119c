using Epsilon.Dns;

namespace Epsilon.Zones.Tests.Snapshots;

public sealed class LazySnapshotTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void Whichever_block_is_damaged_a_read_gives_the_truth_or_fails()
    {
        var (good, path) = (ZoneText.With(ZoneText.Large), _scratch.PathOf("snapshot"));
        var length = good.Fold(path).Snapshot.Length;
        var names = good.Records().Select(record => record.Owner).Distinct().ToList();

        // The last is in the indexes, just before the checksums.
        for (long at = Snapshot.BlockLength; at < length + Snapshot.BlockLength; at += (3 * Snapshot.BlockLength) - 1)
        {
            var place = Math.Min(at, length - 400);
            Scratch.Flip(path, place);
            var zone = new ZoneVersion(Snapshot.OpenLazily(path));
            Assert.False(zone.Snapshot.IsDamaged);

            Assert.InRange(names.Count(name => !IsTrueOrFails(zone, good, name)), 1, names.Count - 1);
            Assert.Throws<InvalidDataException>(zone.Snapshot.CheckRest);
            Assert.Throws<InvalidDataException>(() => Snapshot.Open(path));
            Assert.True(zone.Snapshot.IsDamaged);
            Scratch.Flip(path, place);
        }
    }

    private static bool IsTrueOrFails(ZoneVersion zone, ZoneVersion good, Name name)
    {
        try
        {
            Assert.True(zone.At(name).IsSameAs(good.At(name)));
            return true;
        }
        catch (InvalidDataException)
        {
            return false;
        }
    }
}
