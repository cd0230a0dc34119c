using Akka.Actor;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Secondaries;

/// <summary>The SOA's refresh is 1,800 s, its retry 900 s, and it expires after a week.</summary>
public sealed class RefreshTests : SecondaryKit
{
    private const int Week = 604_800;
    private const string Refused = "SOA IXFR AXFR";

    [Theory]
    [InlineData(SigningMode.WhiteLies)]
    [InlineData(SigningMode.Off)]
    public async Task A_serial_may_wrap_and_goes_back_only_by_force_while_ours_goes_on(SigningMode mode)
    {
        await Follow(Version(uint.MaxValue), mode);

        await Takes(Version(0));
        await Takes(Version(10));
        await Rejects(Version(9), "Its serial 9 is not after 10", "SOA");
        await Rejects(Version(10 + (1u << 31)), "is not after 10", "SOA");
        await Takes(Version(9), "AXFR", force: true);
        Assert.Equal(11u, Served.Data.Serial.Value);

        await Takes(WithSerial(Version(9), 11));
        Assert.Equal(12u, Served.Data.Serial.Value);
        Assert.Equal("SOA", await After(1, restarts: true));
        await Takes(Version(12));
        Assert.Equal(13u, Served.Data.Serial.Value);
        await Takes(Version(50));
        Assert.Equal(50u, Served.Data.Serial.Value);
    }

    [Fact]
    public async Task A_refresh_gets_its_turn_while_requests_never_pause()
    {
        await Follow(Version(1));
        var zone = await Node.ActorOfZone(Origin);
        Primary.Zone = Version(2);
        using var patience = new CancellationTokenSource(TestNode.Patience);

        await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => Task.Run(async () =>
        {
            for (var asked = 0; Served.Data.Serial.Value == 1; asked++)
            {
                Assert.False(patience.IsCancellationRequested, "The refresh has not had its turn.");
                var report = await zone.Ask<ZoneReport>(new RemoveZone(Origin), TestNode.Patience);
                Assert.Contains("follows a primary", report.Failure);
                Time.Advance(TimeSpan.FromSeconds(asked % 1000 == 5 ? 1800 : asked < 200 ? 0.01 : 0));
            }
        })));

        Assert.True(Serves("version.t. TXT 2"));
    }

    [Fact]
    public async Task A_primary_that_is_away_behind_or_broken_is_passed_over_and_logged()
    {
        await Follow(Version(1), hasSecond: true);

        (Primary.Zone, Second.Zone, Second.Zone) = (null, Version(1), Version(2));
        Assert.Equal(2u, (await Succeed(Refresh)).Data.Serial.Value);
        (Primary.Zone, Second.Zone) = (Version(2), Version(3));
        Assert.Equal(3u, (await Succeed(Refresh)).Data.Serial.Value);
        (Primary.Zone, Primary.Zone) = (Version(3), Version(4, "version CNAME t."));
        Assert.Equal(3u, (await Succeed(Refresh)).Data.Serial.Value);

        Assert.Contains(Node.Warnings, warning => warning.Contains("Its serial 4 breaks a zone rule"));
        Assert.Single(Node.Warnings, warning => warning.Contains("REFUSED"));
    }

    [Fact]
    public async Task The_primary_is_asked_at_the_refresh_interval_and_after_a_failure_at_the_retry_interval()
    {
        await Follow(Version(1));

        Assert.Equal(["", "SOA"], [await After(1799), await After(1)]);
        Primary.Zone = null;
        Assert.Equal([Refused, "", Refused], [await After(1800), await After(899), await After(1)]);
        Primary.Zone = Version(2);
        Assert.Equal(["SOA IXFR", ""], [await After(900), await After(1799)]);

        Primary.Zone = Version(3);
        await Until(() => Served.Data.Serial.Value == 3);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_zone_expires_a_week_after_the_last_answer_and_comes_back_under_its_keys(bool restarts)
    {
        await Follow(Version(1));
        var keys = Served.Data.Apex.Find(RecordType.DNSKEY).ToRecords(Origin);
        await After(Week / 2);
        Primary.Zone = null;

        await After(Week - 1, restarts);
        Assert.True(Serves("version.t. TXT 1"));
        await After(1, restarts);
        Assert.Null(Node.Catalog[Origin]);
        await After(1, restarts);
        Assert.Null(Node.Catalog[Origin]);

        Primary.Zone = Version(1);
        await Until(() => Node.Catalog[Origin] is not null);
        Assert.Equal(keys, Served.Data.Apex.Find(RecordType.DNSKEY).ToRecords(Origin));
    }

    [Fact]
    public async Task A_stop_longer_than_the_expiry_needs_no_transfer_if_the_primary_has_the_same_serial()
    {
        await Follow(Version(1));

        Assert.Equal("SOA", await After(Week + 1, restarts: true));
        Assert.True(Serves("version.t. TXT 1"));
    }

    [Fact]
    public async Task A_presigned_zone_whose_signatures_expired_during_a_stop_is_fetched_again()
    {
        var keys = new TestKeys(Origin, Dnssec.SigningMode.Nsec);
        await Follow(keys.Sign(Version(1), Time));
        while (Lifetimes.Min() > TimeSpan.FromSeconds(Week / 2))
            await After(Week / 3);
        var left = Lifetimes.Min();
        await Stop();
        Time.Advance(left + TimeSpan.FromHours(1));
        Primary.Zone = keys.Sign(Version(2), Time);

        await Open();

        Assert.True(Serves("version.t. TXT 2"));
    }

    [Fact]
    public async Task An_expired_zone_is_still_held_to_its_size_and_its_signer()
    {
        var keys = new TestKeys(Origin, Dnssec.SigningMode.Nsec);
        await Follow(keys.Sign(Version(1, Hosts(1100)), Time));
        Primary.Zone = null;
        await After(Week + 1);
        Assert.Null(Node.Catalog[Origin]);

        Primary.Zone = Version(2, Hosts(1100));
        await Fail(Refresh, "under other keys");
        Primary.Zone = keys.Sign(Version(2), Time);
        await Fail(Refresh, "would shrink");
        await Succeed(Refresh with { Force = true });
    }

    /// <summary>Lets seconds pass, waits for the chores that are due, and returns what the primary was asked.</summary>
    private async Task<string> After(int seconds, bool restarts = false)
    {
        if (restarts)
            await Stop();
        Time.Advance(TimeSpan.FromSeconds(seconds));
        await Node.Run(new OpenZone(Origin));
        return Primary.TakeRequests();
    }
}
