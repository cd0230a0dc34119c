using System.Net;
using Epsilon.Core.Scheduling;

namespace Epsilon.Core.Tests.Scheduling;

public sealed class LaneTests
{
    private readonly Lanes _lanes = new();
    private readonly TaskCompletionSource _released = new();

    [Fact]
    public async Task A_job_waits_for_the_last_one_of_its_zone_and_for_no_other()
    {
        var first = _lanes.InTurnAsync(Lane.Bulk, "a.", Hang, default);
        var second = _lanes.InTurnAsync(Lane.Changes, "a.", IsReleased, default);

        Assert.False(await _lanes.InTurnAsync(Lane.Bulk, "b.", IsReleased, default));
        _released.SetResult();
        Assert.True(await first);
        Assert.True(await second);
    }

    [Theory]
    [InlineData(nameof(Lane.Changes))]
    [InlineData(nameof(Lane.Bulk))]
    [InlineData(nameof(Lane.Upkeep))]
    [InlineData(nameof(Lane.Replicas))]
    public async Task A_full_lane_holds_up_its_own_work_and_no_other(string name)
    {
        var full = Enum.Parse<Lane>(name);
        var hanging = Enumerable.Range(0, Lanes.Width).Select(_ => _lanes.RunAsync(full, Hang, default)).ToList();
        var behind = _lanes.RunAsync(full, IsReleased, default);

        foreach (var other in Enum.GetValues<Lane>().Except([full]))
            Assert.False(await _lanes.RunAsync(other, IsReleased, default));

        _released.SetResult();
        Assert.DoesNotContain(false, await Task.WhenAll([.. hanging, behind]));
    }

    [Fact]
    public async Task A_server_that_is_silent_for_a_thousand_zones_delays_no_other()
    {
        IPEndPoint silent = new(IPAddress.Loopback, 1), other = new(IPAddress.Loopback, 2);
        var hanging = Enumerable.Range(0, 1000).Select(_ => _lanes.TalkAsync(silent, Hang, default)).ToList();

        Assert.False(await _lanes.TalkAsync(other, IsReleased, default));
        _released.SetResult();
        Assert.DoesNotContain(false, await Task.WhenAll(hanging));
    }

    [Fact]
    public async Task A_job_that_fails_or_was_cancelled_leaves_the_turn_to_the_next()
    {
        await Assert.ThrowsAsync<IOException>(
            () => _lanes.InTurnAsync<bool>(Lane.Bulk, "a.", () => throw new IOException(), default));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(
            () => _lanes.InTurnAsync(Lane.Bulk, "a.", Hang, new(true)));

        Assert.False(await _lanes.InTurnAsync(Lane.Bulk, "a.", IsReleased, default));
    }

    private bool Hang() => _released.Task.Wait(TestNode.Patience);

    private bool IsReleased() => _released.Task.IsCompleted;
}
