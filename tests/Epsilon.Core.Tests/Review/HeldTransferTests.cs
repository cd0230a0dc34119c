using Epsilon.Core.Health;
using Epsilon.Core.Tests.Secondaries;
using Epsilon.Core.Zones;
using static Epsilon.Core.Tests.Review.Holding;

namespace Epsilon.Core.Tests.Review;

/// <summary>The SOA's refresh is 1,800 s, and it expires after a week.</summary>
public sealed class HeldTransferTests : SecondaryKit
{
    private static readonly TimeSpan Day = TimeSpan.FromDays(1);

    [Fact]
    public async Task Each_serial_is_fetched_once_and_a_later_one_replaces_it()
    {
        await FollowAndHold();
        var first = Node.Held()!.Id;
        Assert.Equal("SOA", await After(Day, restarts: true));
        Assert.Contains("not refreshed meanwhile", Health.Reason);

        Primary.Zone = Version(3);
        Assert.Equal("SOA AXFR", await After(Day));
        await Fail(Publish with { Id = first }, "It has serial 3");
        await Succeed(new DiscardHeld(Origin));
        Assert.DoesNotContain("XFR", await After(Day, restarts: true));
        Assert.Contains("still has serial 3, which was discarded", Health.Reason);
        Assert.True(Serves("version.t. TXT 1"));

        await Succeed(Refresh with { Force = true });
        await Succeed(Publish);
        Primary.TakeRequests();
        Assert.DoesNotContain("XFR", await After(Day));
        Assert.Equal((true, ZoneHealth.Ok), (Serves("version.t. TXT 3"), Health));
    }

    [Fact]
    public async Task The_version_in_service_expires_while_its_primary_has_only_the_held_one()
    {
        await FollowAndHold();

        await After(6 * Day);
        Assert.True(Serves("version.t. TXT 1"));
        await After(2 * Day);
        Assert.Equal((null, HealthState.Failed), (Node.Catalog[Origin], Health.State));

        await Stop();
        await Succeed(Publish);
        Assert.True(Serves("version.t. TXT 2"));
    }

    [Fact]
    public async Task A_held_version_expires_without_its_primary()
    {
        await FollowAndHold();
        Primary.Zone = null;

        await After(8 * Day);

        await Fail(Publish, "The held version has expired");
    }

    [Fact]
    public async Task Without_the_policy_the_held_version_waits_until_a_later_one_is_served()
    {
        await FollowAndHold();
        await SetPolicy("review=off");
        Assert.DoesNotContain("XFR", await After(Day));
        Assert.True(Serves("version.t. TXT 1"));

        await Takes(Version(3), "SOA AXFR");
        await Takes(Version(4));

        Assert.Equal((null, 1), (Node.Held(), StoredSnapshots()));
    }

    [Fact]
    public async Task A_purge_gives_back_the_room_of_a_zone_that_has_expired()
    {
        Primary.Zone = Version(1);
        await SetPolicy($"primaries={Primary.Endpoint}");
        await Until(() => Node.Catalog[Origin] is not null);
        await SetPolicy("review=hold");
        Primary.Zone = Version(2);
        await Succeed(Refresh);
        await After(8 * Day);
        await SetPolicy("primaries=");
        Assert.Equal(2, StoredSnapshots());

        await Succeed(new RemoveZone(Origin) { Purges = true });

        Assert.Equal((0, 1, null), (StoredSnapshots(), StoredEvents(), Node.Held()));
    }

    private async Task FollowAndHold()
    {
        await Follow(Version(1));
        await SetPolicy("review=hold");
        await After(TimeSpan.Zero);
        Primary.Zone = Version(2);
        var report = await Node.Run(Refresh);
        Assert.Equal((null, Node.Held()!.Id), (report.Failure, report.HeldId));
        Assert.DoesNotContain("IXFR", Primary.TakeRequests());
    }

    private async Task<string> After(TimeSpan time, bool restarts = false)
    {
        if (restarts)
            await Stop();
        Time.Advance(time);
        await Node.Run(new OpenZone(Origin));
        return Primary.TakeRequests();
    }
}
