using Epsilon.Core.Zones;
using Epsilon.Dns;

namespace Epsilon.Core.Tests.Zones;

public sealed class FollowerLagTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly SteppingClock _time = new(DateTimeOffset.UnixEpoch);
    private readonly FollowerLag _lag;

    public FollowerLagTests()
    {
        _lag = new(_time);
        foreach (var serial in (uint[])[uint.MaxValue, 0, 1, 2])
            _lag.Add(new Serial(serial), 100);
    }

    [Fact]
    public void The_slowest_follower_counts_for_as_long_as_it_moves()
    {
        foreach (var (serial, lacking) in (List<(uint?, long)>)[(null, 400), (uint.MaxValue, 300), (1, 100), (2, 0)])
        {
            Assert.Empty(_lag.Update([At("quick", 2), At("slow", serial)]));
            Assert.Equal(lacking, _lag.Records);
            _time.Advance(2 * Patience);
        }
    }

    [Fact]
    public void One_that_stands_still_is_named_once_and_passed_over_until_it_moves()
    {
        _lag.Update([At("stuck", 0)]);
        _time.Advance(Patience);

        Assert.Equal(["stuck"], _lag.Update([At("stuck", 0), At("slow", 1)]));
        Assert.Equal(100, _lag.Records);
        Assert.Empty(_lag.Update([At("stuck", 0)]));
        Assert.Equal(0, _lag.Records);

        _lag.Add(new Serial(3), 100);
        _lag.Update([At("stuck", 1)]);
        Assert.Equal(100, _lag.Records);
    }

    private static ZoneFollower At(string name, uint? serial) =>
        new(name, serial is { } held ? new Serial(held) : null, Patience);
}
