using System.Collections.Concurrent;
using Epsilon.Core.Policy;
using Epsilon.Core.Tests.Decisions;
using Epsilon.Core.Tests.Secondaries;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Zones;

/// <summary>With zonemd = on, every version that goes into service has a true digest.</summary>
public sealed class DigestTests : SecondaryKit
{
    private const string Records = "a 60 TXT x\nd NS ns.d\nns.d A 192.0.2.1\ne NS ns.other.\ne DS 1 13 99 00";

    private readonly ConcurrentQueue<Answering.ServedZone> _versions = [];

    private bool HasDigest => Served.Data.Apex.Has(RecordType.ZONEMD);

    [Theory]
    [InlineData(SigningMode.Off, Standby.None)]
    [InlineData(SigningMode.Nsec, Standby.None)]
    [InlineData(SigningMode.Nsec3, Standby.None)]
    [InlineData(SigningMode.Nsec3OptOut, Standby.None)]
    [InlineData(SigningMode.OptIn, Standby.None)]
    [InlineData(SigningMode.WhiteLies, Standby.Existing)]
    [InlineData(SigningMode.WhiteLies, Standby.Nsec3)]
    [InlineData(SigningMode.Compact, Standby.None)]
    public async Task It_comes_and_goes_with_the_policy_and_is_true_in_between(SigningMode mode, Standby standby)
    {
        Settings = Settings with { EarlierSnapshots = 2 };
        await Succeed(FileOf(Records, mode) with { Standby = standby });
        Watch();
        await SetPolicy("zonemd=on");
        await Until(() => HasDigest);

        await Task.WhenAll(Enumerable.Range(0, 8).Select(i => Succeed(Change($"+ n{i} 60 TXT x"))));
        await Succeed(FileOf($"{Records}\nb 60 TXT y", mode) with { Standby = standby });
        await Succeed(FileOf(string.Join('\n', Enumerable.Range(0, 70).Select(i => $"m{i} NS ns.other.")), mode) with
        {
            Standby = standby,
        });
        Assert.DoesNotContain("ZONEMD", string.Concat(await WarningsOf(new RollBackZone(Origin, new Serial(2)))));
        await Fail(Change($"+ @ 60 ZONEMD 1 1 1 {new string('a', 96)}"), "zonemd=off");
        await Fail(new ChangeZone(Origin, new(ZoneDigest.RecordsOf(Served.Data), [])), "zonemd=off");
        AssertEachIsTrue(atLeast: 5);

        await Stop();
        await SetPolicy("zonemd=off");
        await Until(() => Node.Catalog[Origin] is not null && !HasDigest);
        Assert.Null(ZoneRules.Check(Served.Data, mode, new Workspace()).FirstError);
    }

    [Fact]
    public async Task It_is_true_through_updates_renewals_a_rollover_and_new_modes()
    {
        await SetPolicy("zonemd=on keys.propagation=1s signatures.dnskey-ttl=1s");
        Watch();
        var zsk = (await Load(Records, SigningMode.Nsec)).Keys!.Zsk;

        await Succeed(new UpdateZone(Origin, Updates.Adding("u.t. 60 TXT x").Wire));
        Time.Advance(ZoneText.Policy.Validity - ZoneText.Policy.RenewBefore);
        await UntilRenewed();
        await Succeed(new RollKey(Origin, KeyRole.ZoneSigning));
        await Until(() =>
        {
            Time.Advance(TimeSpan.FromMinutes(10));
            return !Served.Data.Apex.Find(RecordType.DNSKEY).Contains(zsk.Data.Span);
        });
        foreach (var mode in (SigningMode[])[SigningMode.Nsec3, SigningMode.WhiteLies])
        {
            await SetPolicy($"signing={mode.ToText()}");
            await Until(() => _versions.Last().Mode == mode);
        }

        AssertEachIsTrue(atLeast: 9);
    }

    [Fact]
    public async Task An_unsigned_zone_keeps_the_digest_of_its_file_unless_the_policy_makes_one()
    {
        var digest = ZoneDigest.Update(ZoneText.With("a 60 TXT x"), SigningMode.Off, new Workspace()).Added[0];
        await Load($"a 60 TXT x\n{digest}", SigningMode.Off);
        await SetPolicy("zonemd=off");
        await Open();
        Assert.Equal([digest], ZoneDigest.RecordsOf(Served.Data));

        Watch();
        await SetPolicy("zonemd=on");
        await Open();
        Assert.Empty(await WarningsOf(Change("+ b 60 TXT y")));

        AssertEachIsTrue(atLeast: 2);
    }

    [Fact]
    public async Task A_secondary_has_one_only_if_it_is_signed_here()
    {
        Primary.Zone = Version(7);
        await SetPolicy($"primaries={Primary.Endpoint} signing=nsec zonemd=on");
        await Until(() => Node.Catalog[Origin] is not null);
        Watch();
        Primary.Zone = Version(8);
        await Succeed(Refresh);
        AssertEachIsTrue(atLeast: 1);

        var outcome = await Node.Core.PolicyEditor.ChangeAsync(
            new PolicyRequest(_ => Policies.Edits("signing=off"), "test") { Force = true });
        Assert.Contains("cannot add a ZONEMD", string.Concat(outcome.Errors));
    }

    [Fact]
    public async Task A_false_one_from_a_client_is_refused_also_after_Epsilon_has_made_its_own()
    {
        await SetPolicy("zonemd=on");
        await Load("", SigningMode.Off);
        await SetPolicy("zonemd=off");
        await Until(() => !HasDigest);
        await Fail(new ChangeZone(Origin, new([], [FalseDigest(3)])), "another digest");

        var file = WithSerial(ZoneText.With(""), 7);
        await Succeed(new LoadZone(
            Origin, Scratch.Write("digested", string.Join('\n', WithDigest(file).Records())), SigningMode.Off));
        await Fail(new ChangeZone(Origin, new(ZoneDigest.RecordsOf(Served.Data), [FalseDigest(8)])), "another digest");
    }

    [Fact]
    public async Task A_false_one_from_a_primary_is_refused()
    {
        await Follow(WithDigest(Version(1)), SigningMode.Off);
        await Takes(WithDigest(Version(2)));

        await Rejects(Version(3).Apply(new Changeset([], [FalseDigest(3)])), "another digest");
    }

    [Fact]
    public async Task An_unsigned_zone_that_got_one_is_no_longer_its_primarys_version()
    {
        Primary.Zone = Version(7);
        await SetPolicy($"primaries={Primary.Endpoint} signing=off");
        await Until(() => Node.Catalog[Origin] is not null);
        await SetPolicy("primaries= zonemd=on");
        await Until(() => HasDigest);

        await SetPolicy($"primaries={Primary.Endpoint} zonemd=off");
        await Succeed(Refresh);

        Assert.Equal((true, false), (Serves("version.t. TXT 7"), HasDigest));
    }

    private static ZoneVersion WithDigest(ZoneVersion zone) =>
        zone.Apply(ZoneDigest.Update(zone, SigningMode.Off, new Workspace()));

    private static ResourceRecord FalseDigest(uint serial) =>
        ResourceRecord.Parse($"t. 3600 ZONEMD {serial} 1 1 {new string('a', 96)}");

    private static ChangeZone Change(string text) =>
        new(Origin, ZoneText.Changes(text)) { Request = Request.For($"{Guid.NewGuid()}", "") };

    private void Watch() => Node.Replicas.Published += (_, version) => _versions.Enqueue(version.Zone!);

    private void AssertEachIsTrue(int atLeast)
    {
        Assert.InRange(_versions.DistinctBy(zone => zone.Number).Count(), atLeast, int.MaxValue);
        Assert.All(_versions, zone =>
        {
            Assert.Single(ZoneDigest.RecordsOf(zone.Data));
            Assert.Null(ZoneRules.Check(zone.Data, zone.Mode, new Workspace(), new(null, Verifies: true)).FirstError);
        });
    }
}
