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
    public async Task The_actor_of_a_removed_zone_ends()
    {
        await Load("");

        await Succeed(new RemoveZone(Origin));

        await Until(() => Node.State.Actors.IsEmpty);
    }
}
