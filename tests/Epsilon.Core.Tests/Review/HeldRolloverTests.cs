using Epsilon.Core.Tests.Rollovers;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using static Epsilon.Core.Tests.Review.Holding;

namespace Epsilon.Core.Tests.Review;

public sealed class HeldRolloverTests : RolloverKit
{
    [Fact]
    public async Task A_version_that_is_held_through_a_zsk_rollover_and_its_own_expiry_gets_todays_keys()
    {
        await Delegate("a TXT old", Day, SigningMode.Nsec3);
        await Do(FileOf("a TXT new\n$GENERATE 1-40 n$ TXT x", SigningMode.Nsec3).Held());
        var old = Served.Keys!.Zsk;
        await Do(new RollKey(Origin, Zsk));
        await PassUntil(() => !IsRolling);
        Time.Advance(ZoneText.Policy.Validity / 2);
        await Open();
        Time.Advance(ZoneText.Policy.Validity / 2);
        await Observe();
        var (serial, keys) = (Served.Data.Serial, Served.Data.Apex.Find(RecordType.DNSKEY).ToRecords(Origin));
        Assert.Contains("Publish or discard it", Health.Reason);

        await Do(Publish);

        Assert.Equal((true, serial.Next), (Serves("a.t. TXT new"), Served.Data.Serial));
        Assert.Equal(keys, Served.Data.Apex.Find(RecordType.DNSKEY).ToRecords(Origin));
        Assert.DoesNotContain(Signatures, signature => new Rrsig(signature.Data.Span).KeyTag == old.Tag);
        Node.ServesValid(Time);
    }

    [Fact]
    public async Task A_version_from_the_middle_of_a_ksk_rollover_does_not_ask_the_parent_again()
    {
        await Delegate("", Day);
        await Do(new RollKey(Origin, Ksk));
        await PassUntil(() => Cds is not null);
        await Do(FileOf("a TXT new").Held());
        SetParents(AsDs(Cds!, Day));
        await PassUntil(() => !IsRolling && Cds is null);
        var state = Node.Replicas[Origin]!.State;
        var (served, held) = HeldComparison.WithoutOwnKeys(Served.Data, await Node.ReadHeld(), state.Held!, state);
        Assert.DoesNotContain(served!.Records().Concat(held.Records()), record => ZoneKeys.IsAboutKeys(record.Type));

        await Do(Publish);

        Assert.Equal((true, null), (Serves("a.t. TXT new"), Cds));
        Assert.Equal(2, Served.Data.Apex.Find(RecordType.DNSKEY).ToRecords(Origin).Count);
        Assert.Empty(Caches.Faults);
    }

    [Fact]
    public async Task A_held_export_brings_back_neither_the_keys_nor_the_request_that_it_was_made_with()
    {
        await Delegate("", Day, SigningMode.Nsec);
        await Do(new RollKey(Origin, Ksk));
        await PassUntil(() => Cds is not null);
        var export = Scratch.Write("export", $"{string.Join('\n', Served.Data.Records())}\na.t. 3600 TXT new\n");
        await Do(new LoadZone(Origin, export, SigningMode.Nsec).Held());
        SetParents(AsDs(Cds!, Day));
        await PassUntil(() => !IsRolling && Cds is null);
        await Do(new RollKey(Origin, Zsk));
        await PassUntil(() => !IsRolling);
        var keys = Served.Data.Apex.Find(RecordType.DNSKEY).ToRecords(Origin);

        await Succeed(Publish);

        Assert.Equal((true, null), (Serves("a.t. TXT new"), Cds));
        Assert.Equal(keys, Served.Data.Apex.Find(RecordType.DNSKEY).ToRecords(Origin));
    }

    [Fact]
    public async Task A_cds_that_the_operator_has_added_for_the_zones_own_key_is_a_change()
    {
        var cds = await Delegate("", Day) with { Type = RecordType.CDS };
        await Do(FileOf("a TXT new").Held());
        await Do(new ChangeZone(Origin, new([], [cds])));

        await Fail(Publish, "Publishing would undo");
        await Do(Publish with { Merges = true });

        Assert.Equal((true, cds), (Serves("a.t. TXT new"), Cds));
    }
}
