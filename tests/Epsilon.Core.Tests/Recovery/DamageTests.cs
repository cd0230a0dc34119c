using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Google.Protobuf;

namespace Epsilon.Core.Tests.Recovery;

/// <summary>The journal holds the keys as event 1, a snapshot as 2, and changes as 3 and 4.</summary>
public sealed class DamageTests : RecoveryKit
{
    public DamageTests() => NotesServed = false;

    [Theory]
    [InlineData(2, "20")]
    [InlineData(3, "0")]
    [InlineData(4, "0")]
    [InlineData(4, "length(message) / 2")]
    [InlineData(4, "length(message) - 9")]
    public async Task A_zone_with_a_row_that_is_cut_short_fails_until_a_load_mends_it(int sequence, string length)
    {
        var keys = await Damage(sequence, length);

        await Fail(Adding("c"), $"Event {sequence} of its journal is cut short");
        Assert.Equal([Origin], Node.Catalog.Missing);
        Assert.True(Node.Replicas.LacksZone);

        await Fail(FileOf(Many), "may lack the changes");
        var served = await Succeed(FileOf(Many) with { IsFromClient = true });
        Assert.Equal(keys.Ksk, served.Keys!.Ksk);
        Assert.True(served.Data.Serial.IsAfter(new Serial(3)));
        Assert.True(served.Number > 3 && !Node.Replicas.LacksZone);
        await AssertValidAndStored();
    }

    [Fact]
    public async Task A_damaged_zone_can_be_restored()
    {
        await Load(Many);
        var restore = BackUp();
        await Damage(4, "30");

        Assert.Null((await restore()).Failure);

        Assert.Equal(4u, Served.Data.Serial.Value);
        await AssertValidAndStored();
    }

    [Theory]
    [InlineData(2)]
    [InlineData(4)]
    public async Task A_damaged_zone_can_be_removed(int sequence)
    {
        await Damage(sequence, "5");

        Assert.Null(await Succeed(new RemoveZone(Origin)));

        Assert.True(Node.Catalog.IsComplete && !Node.Replicas.LacksZone);
        await Stop();
        Assert.Null(await Open());
    }

    [Fact]
    public async Task A_zone_whose_keys_are_unreadable_gets_new_ones_only_by_force()
    {
        await Damage(1, "9");
        CutEvent(2, "9");

        await Fail(FileOf(Many) with { IsFromClient = true }, "new ones would need a new DS");

        Assert.True((await Succeed(FileOf(Many) with { Force = true })).Data.Serial.IsAfter(new Serial(3)));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_checkpoint_stands_in_for_the_row_of_its_snapshot(bool isFold)
    {
        var many = string.Join('\n', Enumerable.Range(0, 300).Select(i => $"+ d{i} NS ns.other."));
        await Load("");
        if (isFold)
            await Succeed(new ChangeZone(Origin, ZoneText.Changes(many)));
        else
            await Load(Many);
        await Until(() => Count(Folder.Journal, "SELECT count(*) FROM snapshot WHERE persistence_id = 'zone-t.'") > 0);
        var records = Records;
        await Stop();
        CutEvent(StoredEvents(), "9");

        await Open();

        Assert.Equal(records, Records);
    }

    [Fact]
    public async Task No_length_of_a_change_passes_for_the_whole()
    {
        await Load("");
        await Add("a");
        var state = Node.Replicas[Origin]!.State;
        var before = ZoneState.From(checkpoint: null, state.Entries.SkipLast(1));

        // The audit entry comes last, and is only a copy of a row in the trail's own table.
        var change = state.Changes[0].Clone();
        change.Audit.Clear();
        var octets = change.ToByteArray();

        Assert.All(Enumerable.Range(0, octets.Length), length =>
        {
            var (stored, isWhole) = JournalFormats.Read(octets[..length], "changes-committed.v1");
            var entry = new JournalEntry(state.Head, (IZoneEvent)stored, isWhole ? null : "is garbled");
            Assert.NotNull(before.Apply(entry).Loss?.Damage);
        });
    }

    private async Task<ZoneKeys> Damage(int sequence, string length)
    {
        var keys = (await Load(Many)).Keys!;
        await Add("a", "b");
        await Stop();
        CutEvent(sequence, length);
        return keys;
    }
}
