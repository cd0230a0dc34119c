using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Rollovers;

/// <summary>The key engine in a zone's actor, with its journal and its key stores.</summary>
public sealed class KeyUpkeepTests : NodeKit
{
    private KeyBook Book => Node.Replicas[Origin]!.State.Book!;

    [Fact]
    public async Task A_lost_zsk_is_replaced_although_the_signatures_have_expired_meanwhile()
    {
        var keys = (await Load("www A 192.0.2.1")).Keys!;
        await Stop();
        File.Delete(Assert.Single(Directory.GetFiles(Folder.Keys, $"{keys.Zsk.Id}*")));
        Time.Advance(ZoneText.Policy.Validity + TimeSpan.FromDays(1));

        var forecast = await WarningsOf(new ReplaceKey(Origin, KeyRole.ZoneSigning, KeyFault.Lost));

        Assert.Contains($"The KSK {keys.Ksk.Tag} signs the data", forecast[0]);
        Assert.True(Lifetimes.Min() > TimeSpan.Zero);
        Assert.All(Signatures, signature => Assert.Equal(keys.Ksk.Tag, new Rrsig(signature.Data.Span).KeyTag));
    }

    [Fact]
    public async Task A_zone_takes_changes_and_loads_while_its_lost_ksk_waits_for_the_parent()
    {
        var lost = (await Load("")).Keys!.Ksk;
        await Stop();
        File.Delete(Assert.Single(Directory.GetFiles(Folder.Keys, $"{lost.Id}*")));
        await Succeed(new ReplaceKey(Origin, KeyRole.KeySigning, KeyFault.Lost));
        var signature = Served.Data.Apex.SignaturesOf(RecordType.DNSKEY).ToRecords(Origin);

        Time.Advance(ZoneText.Policy.Validity - ZoneText.Policy.RenewBefore);
        await Succeed(new ChangeZone(Origin, ZoneText.Changes("+ a TXT a")));
        await Load("b TXT b", SigningMode.Nsec3);

        Assert.Equal(signature, Served.Data.Apex.SignaturesOf(RecordType.DNSKEY).ToRecords(Origin));
        Assert.Equal([lost, Book.SuccessorOf(KeyRole.KeySigning)!.Key], Served.Keys!.DsKeys);
    }

    [Fact]
    public async Task A_second_algorithm_signs_all_of_a_zone_that_takes_many_jobs_before_its_keys_are_published()
    {
        await Load(string.Join('\n', Enumerable.Range(0, 2500).Select(i => $"n{i} TXT a")));

        await SetPolicy("algorithm=ED25519");
        await Until(() => Book.Sets!.Data is { Current.Keys.Count: 2, ServesEarlier: false });

        Assert.Empty(Renewals.ByOtherKeys(Served.Data, Served.Keys!));
        Assert.Equal(2, Served.Keys!.All.Count);
    }

    [Fact]
    public async Task The_ds_of_a_compromised_ksk_is_taken_back_before_an_algorithm_rollover_goes_on()
    {
        var stolen = (await Load("slow 604800 TXT a")).Keys!.Ksk;
        await SetPolicy("algorithm=ED25519");
        await Succeed(new ReplaceKey(Origin, KeyRole.KeySigning, KeyFault.Compromised));
        await Succeed(new ConfirmDs(Origin, null, null));

        for (var hours = 0; hours < 36; hours++)
        {
            Time.Advance(TimeSpan.FromHours(1));
            await Open();
        }

        Assert.DoesNotContain(stolen, Served.Keys!.DsKeys);
        Assert.Contains($"compromised key {stolen.Tag}", Health.Reason);
    }

    [Fact]
    public async Task A_zone_that_no_key_can_sign_is_removed_only_with_force()
    {
        await Load("");
        await Succeed(new ReplaceKey(Origin, KeyRole.KeySigning, KeyFault.Lost));
        await Succeed(new ReplaceKey(Origin, KeyRole.ZoneSigning, KeyFault.Lost));

        await Fail(new RemoveZone(Origin), "--force");
        await Succeed(new RemoveZone(Origin) { Force = true });

        Assert.Null(Node.Catalog[Origin]);
    }

    [Fact]
    public async Task A_purge_destroys_only_keys_that_have_been_removed_for_long_enough()
    {
        await Load("");
        await Succeed(new RollKey(Origin, KeyRole.ZoneSigning));
        await Succeed(new CancelRoll(Origin, KeyRole.ZoneSigning));
        var purge = new PurgeKeys(Origin, TimeSpan.FromDays(1));
        Assert.Empty(await WarningsOf(purge));

        Time.Advance(TimeSpan.FromHours(2));
        await Open();
        Time.Advance(TimeSpan.FromDays(1));
        await Open();
        Assert.Contains("would be destroyed", Assert.Single(await WarningsOf(purge with { IsDryRun = true })));
        Assert.Equal(3, Directory.GetFiles(Folder.Keys).Length);
        await Succeed(purge);

        Assert.Equal(2, Directory.GetFiles(Folder.Keys).Length);
        Assert.Equal([false, false, true], Book.Keys.Select(key => key.IsPurged));
    }

    [Fact]
    public async Task A_zone_without_a_version_can_be_signed_again_after_its_zsk_is_given_up()
    {
        var keys = (await Load("")).Keys!;
        await Succeed(new RemoveZone(Origin));
        await Stop();
        File.Delete(Assert.Single(Directory.GetFiles(Folder.Keys, $"{keys.Zsk.Id}*")));
        await Fail(FileOf("a TXT a"), keys.Zsk.Id);

        await WarningsOf(new ReplaceKey(Origin, KeyRole.ZoneSigning, KeyFault.Lost));

        Assert.Equal(keys.Ksk, (await Load("a TXT a")).Keys!.Ksk);
    }

    [Fact]
    public async Task A_zone_that_is_signed_again_when_its_policy_is_unset_offers_no_ds_at_first()
    {
        await Load("");
        await Succeed(new ConfirmDs(Origin, [], null) { Force = true });
        await SetPolicy("signing=off");
        await Until(() => Served.Mode == SigningMode.Off);

        await SetPolicy("signing=");
        await Open();

        Assert.Equal((SigningMode.WhiteLies, 0), (Served.Mode, Served.Keys!.DsKeys.Count));
    }

    [Fact]
    public async Task After_an_outage_that_outlasts_a_zsk_of_the_response_the_zone_is_signed_with_the_next()
    {
        await SetPolicy("ksk-store=offline keys.zsk-lifetime=30d");
        var first = (await Load("a TXT a")).Keys!.Zsk;
        await ImportResponseFor(TimeSpan.FromDays(100));
        await Stop();

        Time.Advance(TimeSpan.FromDays(58));
        await Open();

        Assert.DoesNotContain(first, Served.Keys!.All);
        Assert.Empty(Renewals.ByOtherKeys(Served.Data, Served.Keys));
        Assert.True(Lifetimes.Min() > TimeSpan.Zero);
    }

    [Fact]
    public async Task The_actor_of_a_removed_zone_ends()
    {
        await Load("");

        await Succeed(new RemoveZone(Origin));

        await Until(() => Node.State.Actors.IsEmpty);
    }

    private async Task ImportResponseFor(TimeSpan period)
    {
        var (now, policy, offline) = (Time.GetUtcNow(), Node.State.Policies.Current[Origin], new TestKeys(Origin));
        await Succeed(new PlanKeys(Origin, now + period));
        var times = policy.Signatures;
        var request = new SigningRequest(
            Origin,
            new ZskPlan(Book, policy.Keys, now, now + period)
                .Bundles(times, CacheTtls.Ahead(Served.Data, policy, now)));
        var ksks = ResponsePlan.Schedule(request, [new(offline.Keys.Ksk)], policy.Keys.Propagation, now);
        var signer = new BundleSigner(
            [offline.Keys.Ksk], times.Backdating, times.Validity, (key, data) => offline.Sign(key, data));
        var bundles = ResponsePlan.Bundles(request, ksks, times.Validity - times.RenewBefore).Select(signer.Sign);
        await Succeed(new ImportResponse(Origin, [.. bundles]));
    }
}
