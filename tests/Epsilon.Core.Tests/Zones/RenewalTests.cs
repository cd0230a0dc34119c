using Akka.Event;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Zones;

public sealed class RenewalTests : NodeKit
{
    private const string Hosts = "$GENERATE 1-40 host$ A 192.0.2.1";

    [Fact]
    public async Task Jitter_spreads_renewals_over_days()
    {
        await Load(Hosts);
        var first = Signatures.ToList();
        Assert.All(Lifetimes, left => Assert.InRange(left.TotalDays, 17.99, 21));

        Time.Advance(TimeSpan.FromDays(9.5));
        await UntilRenewed();

        Assert.InRange(Signatures.Intersect(first).Count(), 1, first.Count - 2);
    }

    [Fact]
    public async Task A_zone_that_is_left_alone_for_months_never_comes_near_expiry()
    {
        var serial = (await Load(Hosts)).Data.Serial;
        for (var day = 0; day < 150; day++)
        {
            Assert.True(Lifetimes.Min() > TimeSpan.FromDays(9), $"Day {day}: {Lifetimes.Min()} left.");
            Time.Advance(TimeSpan.FromDays(1));
            await UntilRenewed();
        }

        var before = await Open();
        await Stop();

        Assert.True(before.Data.Serial.IsAfter(serial));
        Assert.InRange(before.Data.Edits, 0, 256);
        Assert.Equal(1, StoredSnapshots());
        Assert.Equal(before.Data.Records(), (await Open()).Data.Records());
    }

    [Fact]
    public async Task An_outage_is_reported_days_before_expiry_and_renewal_resumes_after_it()
    {
        var before = await Load(Hosts);
        Keys.Fault = FaultyKeyStore.Outage;

        Time.Advance(Lifetimes.Min() - ZoneText.Policy.RenewBefore);
        await Until(() => Node.Errors.HasMessages);

        var alert = $"{(await Node.Errors.ExpectMsgAsync<Error>()).Message}";
        Assert.Matches(@"not renewed, and the first expires at 2027-01-\d\d.*The token is gone", alert);
        Assert.True(Lifetimes.Min() > TimeSpan.FromDays(9));
        Assert.Same(before, Served);

        Time.Advance(TimeSpan.FromDays(5));
        Keys.Fault = null;
        await UntilRenewed();
    }

    [Fact]
    public async Task After_a_long_stop_no_expired_signature_is_served()
    {
        await Load(Hosts);
        await Stop();
        Time.Advance(TimeSpan.FromDays(60));

        await Open();

        Assert.Equal([true], Node.FromStorage);
        Assert.True(Lifetimes.Min() > TimeSpan.FromDays(17));
    }

    [Fact]
    public async Task Signatures_from_a_clock_that_was_ahead_are_replaced()
    {
        await Load(Hosts);

        Time.Step(-TimeSpan.FromDays(100));

        await Until(() => Lifetimes.Max() <= ZoneText.Policy.Validity);
        Assert.True(Lifetimes.Min() > TimeSpan.FromDays(17));
    }

    [Fact]
    public async Task No_event_is_too_large_for_remoting_with_the_longest_names_and_signatures()
    {
        // The renewal ends in a compaction, which would otherwise delete its events.
        Settings = Settings with { EarlierSnapshots = 2 };
        var load = FileOf("$GENERATE 100-399 a{55}$.b{63}.c{63}.d{63} A 192.0.2.1");
        await Succeed(load with { Algorithm = Algorithm.RSASHA512 });

        Time.Advance(TimeSpan.FromDays(12));
        await UntilRenewed();

        Assert.InRange(Count(Folder.Journal, "SELECT max(length(message)) FROM journal"), 30_000, 128_000);
        Assert.True(Count(Folder.Journal, "SELECT sum(length(message)) FROM journal") > 2 * 128_000);
    }

    [Fact]
    public async Task An_unsigned_zone_stays_as_it_is()
    {
        var before = await Load(Hosts, SigningMode.Off);

        Time.Advance(TimeSpan.FromDays(365));

        Assert.Same(before, await Open());
        Assert.Equal(0, Keys.Signatures);
    }
}
