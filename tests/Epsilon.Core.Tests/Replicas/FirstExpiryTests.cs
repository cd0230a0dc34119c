using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Replicas;

public sealed class FirstExpiryTests : NodeKit
{
    private const string Hosts = "$GENERATE 1-40 host$ A 192.0.2.1";

    private DateTimeOffset? Told => Node.Replicas.FirstExpiry(Origin, Time);

    private DateTimeOffset Truth => Signatures.Min(record => new Rrsig(record.Data.Span).Expiration(Time.GetUtcNow()));

    [Fact]
    public async Task It_rises_with_each_renewal_and_is_right_after_a_restart()
    {
        await Load(Hosts);
        var first = Told;
        Assert.Equal(Truth, first);

        for (var day = 0; day < 24; day++)
        {
            Time.Advance(TimeSpan.FromDays(1));
            await Open();
            Assert.Equal(Truth, Told);
        }

        await Stop();
        await Open();
        Assert.Equal(Truth, Told);
        Assert.True(Told > first + TimeSpan.FromDays(10));
    }

    [Fact]
    public async Task It_stays_where_it_is_while_renewal_fails()
    {
        await Load(Hosts);
        var first = Truth;
        Keys.Fault = FaultyKeyStore.Outage;

        Time.Advance(TimeSpan.FromDays(15));
        await Fail(new OpenZone(Origin), "not renewed");

        Assert.Equal(first, Told);
        Assert.True(Node.Meters.KeyStoreErrors.Value > 0);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(600)]
    public async Task That_of_a_presigned_zone_follows_its_changes(int texts)
    {
        // With many, the zone is too large to be walked while the asker waits.
        var (theirs, filler) = (new TestKeys(Origin, SigningMode.Nsec), string.Join(' ', new int[1000]));
        var zone = ZoneText.With(string.Concat(Enumerable.Range(0, texts).Select(i => $"n{i} TXT {i} {filler}\n")));
        var before = theirs.Sign(zone, Time).Records().ToList();
        await Succeed(new LoadZone(Origin, Scratch.Write("t.zone", string.Join('\n', before))));
        Assert.Equal(texts > 1, Told is null);
        await Until(() => Told is not null);
        var first = Told;
        Assert.Equal(Truth, first);

        Time.Advance(TimeSpan.FromDays(5));
        var after = theirs.Sign(zone.Apply(Changeset.SettingSerial(zone, new Serial(9))), Time).Records().ToList();
        await Succeed(new ChangeZone(Origin, new([.. before.Except(after)], [.. after.Except(before)])));

        Assert.NotEqual(first, Told);
        await Until(() => Told is not null);
        Assert.Equal(Truth, Told);
    }

    [Fact]
    public async Task An_unsigned_zone_has_none()
    {
        await Load(Hosts, SigningMode.Off);

        Assert.Null(Told);
    }
}
