using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Rollovers;

/// <summary>A zone's keys when it changes hands, comes back from a backup, or loses one.</summary>
public sealed class TakeoverTests : RolloverKit
{
    [Fact]
    public async Task A_rollover_to_a_key_that_was_lost_is_cancelled_while_the_zone_is_served()
    {
        await Delegate("", Day);
        await Do(new RollKey(Origin, Ksk));
        await PassUntil(() => Cds is not null);
        var lost = Book.SuccessorOf(Ksk)!.Key;
        await Stop();
        File.Delete(Assert.Single(Directory.GetFiles(Folder.Keys, $"{lost.Id}*")));
        await Open();
        await Until(() => Node.Warnings.Any(warning => warning.Contains(lost.Id)));

        await Do(new CancelRoll(Origin, Ksk));
        await Pass(25 * Day);

        Assert.Equal((false, null), (IsRolling, Cds));
        Assert.Empty(Caches.Faults);
        await Fail(new CancelRoll(Origin, Ksk), "No KSK waits");
    }

    [Fact]
    public async Task A_ksk_whose_ds_has_just_reached_the_parent_cannot_be_given_up()
    {
        await Delegate("", Day);
        await Do(new RollKey(Origin, Ksk));
        await PassUntil(() => Cds is not null);

        SetParents(AsDs(Cds!, Day));

        await Fail(new CancelRoll(Origin, Ksk), "is at the parent");
    }

    [Fact]
    public async Task A_backup_from_before_a_ksk_rollover_is_signed_with_the_keys_of_today()
    {
        Settings = Settings with { Parents = [] };
        await Delegate("", Day);
        await Do(new ConfirmDs(Origin, null, null));
        var old = Node.Core.Records.BackupOf(Origin)!;
        await Do(new RollKey(Origin, Ksk));
        await PassUntil(() => Cds is not null);
        await Do(new ConfirmDs(Origin, null, null));
        await PassUntil(() => !IsRolling);
        var ksk = Served.Keys!.Ksk;
        await Succeed(new RemoveZone(Origin));

        Assert.Contains("is at the parent", (await Restore(old, force: true)).Failure);

        Assert.Equal(ksk, (await Restore(old)).Serving!.Keys!.Ksk);
    }

    [Fact]
    public async Task A_presigned_backup_is_refused_once_its_signatures_have_expired()
    {
        await Succeed(Signed(new TestKeys(Origin, SigningMode.Nsec).Sign(ZoneText.With(""), Time).Records()));
        var backup = Node.Core.Records.BackupOf(Origin)!;
        await Succeed(new RemoveZone(Origin));

        Time.Advance(30 * Day);

        Assert.Contains("expired", (await Restore(backup)).Failure);
    }

    [Fact]
    public async Task Signing_does_not_resume_with_a_zsk_that_the_zone_no_longer_publishes()
    {
        await Delegate("", Day);
        var earlier = (await Node.Run(new SignZone(FileOf("", SigningMode.Nsec)))).Signed!.Data.Records().ToList();
        await Do(new RollKey(Origin, Zsk));
        await PassUntil(() => !IsRolling);
        await Succeed(Signed(earlier));

        await Fail(FileOf(""), "is not among the zone's DNSKEY records");
        await Succeed(FileOf("") with { Force = true });
    }

    [Fact]
    public void A_zsk_that_is_imported_leaves_the_zones_own_ksk_in_place()
    {
        var own = new TestKeys(Origin).Keys;
        var zsk = ZoneKey.Publish("new", Zsk, own.Zsk.Algorithm, new byte[64]);
        ManagedKey[] both = [new(own.Ksk, Ksk, KeyState.New, null), new(zsk, Zsk, KeyState.New, null)];

        Assert.All([both, both[1..]], imported =>
        {
            var keys = KeyDecisions.Adopt(KeyBook.Of(own, Today), imported, isSigning: false, Today).ToZoneKeys();
            Assert.Equal((own.Ksk, zsk), (keys?.Ksk, keys?.Zsk));
        });
    }

    private LoadZone Signed(IEnumerable<ResourceRecord> records) =>
        new(Origin, Scratch.Write("signed", string.Join('\n', records)), SigningMode.Presigned) { Force = true };

    private async Task<ZoneReport> Restore(ZoneBackup backup, bool force = false)
    {
        using var file = File.OpenRead(Scratch.Write("backup", string.Join('\n', backup.Zone.Data.Records())));
        var restore = new RestoreZone(Origin, backup.Book, backup.Zone.Mode, backup.IsVerified, null) { Force = force };
        return await Node.Core.Zones.RestoreAsync(restore, file, CancellationToken.None);
    }
}
