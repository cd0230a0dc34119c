using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dnssec;
using Epsilon.Zones;
using Google.Protobuf;
using Microsoft.Data.Sqlite;

namespace Epsilon.Core.Tests.Zones;

/// <summary>When a zone is compacted, and what happens meanwhile.</summary>
public sealed class CompactionTests : NodeKit
{
    private const string Delegations = "$GENERATE 1-10100 d$ NS ns.other.";

    /// <summary>Enough to make a compaction due.</summary>
    private static readonly string ManyChanges = Adding("new", 700);

    [Theory]
    [InlineData(0, true)]
    [InlineData(0, false)]
    [InlineData(2, false)]
    public async Task Changes_go_on_during_a_compaction_and_none_is_lost(int earlierSnapshots, bool withCheckpoints)
    {
        Settings = Settings with { EarlierSnapshots = earlierSnapshots };
        var old = (await Load(Delegations, SigningMode.Nsec3OptOut)).Data.Snapshot;
        List<ZoneVersion> versions;
        using (HoldChunks())
        {
            versions = [await BeginCompaction(), await Change("+ during DS 1 13 99 00\n+ during NS ns.other.")];
            versions.Add(await Change("- d7 NS ns.other."));
            Assert.Same(old, Served.Data.Snapshot);
        }

        await Until(() => Served.Data.Snapshot != old);
        Assert.Equal(versions[^1].Records(), Served.Data.Records());
        Assert.InRange(Served.Data.Edits, 1, 100);
        versions.Add(await Change("+ after NS ns.other."));

        await Stop();
        Execute(Folder.Journal, withCheckpoints ? "SELECT 1" : "DELETE FROM snapshot");
        Assert.Equal(versions[^1].Records(), (await Open()).Data.Records());
        var history = (await Node.Core.Records.HistoryAsync(Origin, 4))!;
        Assert.Equal([(5u, 1L), (4, 0), (3, 2), (2, 700)], history.Select(one => (one.Serial.Value, one.Added!.Value)));
        foreach (var version in versions)
            Assert.Equal(version.Records(), (await Node.Core.Records.OpenAsync(Origin, version.Serial))!.Records());
    }

    [Fact]
    public async Task A_load_replaces_the_zone_and_its_compaction()
    {
        await Load(Delegations, SigningMode.Off);
        Task<ZoneReport> load;
        using (HoldChunks())
        {
            await BeginCompaction();
            load = Node.Run(FileOf("only TXT x", SigningMode.Off) with { Force = true });
        }

        Assert.Null((await load).Failure);
        await Stop();
        Assert.Equal((2, 1), ((await Open()).Data.Names, StoredSnapshots()));
    }

    [Fact]
    public async Task A_stored_version_that_breaks_a_rule_is_not_served_after_its_compaction_either()
    {
        await Load(Delegations, SigningMode.Off);
        var serial = (await Change("+ www A 192.0.2.1")).Serial;
        var follows = Node.Replicas[Origin]!.State.Base!.Stamp;
        await Stop();
        var faulty = ChangesCommitted.From(
            ZoneText.Changes($"{ManyChanges}\n+ www A 192.0.2.1\n+ www CNAME elsewhere."), version: 2, serial);
        (faulty.Follows, faulty.Checksum) = (follows, faulty.SumOfRecords());
        Execute(Folder.Journal, $"""
            UPDATE journal SET message = x'{Convert.ToHexString(faulty.ToByteArray())}' WHERE manifest LIKE 'changes-%'
            """);

        await Fail(new OpenZone(Origin), "CNAME");
        await Until(() => Count(Folder.Chunks, "SELECT count(*) FROM chunks WHERE snapshot LIKE '1-%'") == 0);

        Assert.Null((await Fail(new OpenZone(Origin), "CNAME")).Serving);
    }

    [Fact]
    public async Task A_small_zone_waits_between_two_compactions_and_the_second_needs_no_change()
    {
        await Load("", SigningMode.Off);
        await Change(Adding("a", 300));
        var first = (await Open()).Data;
        Assert.Equal(0, first.Edits);

        var records = (await Change(Adding("b", 300))).Records().ToList();
        Assert.Same(first.Snapshot, (await Open()).Data.Snapshot);

        await Until(() => Served.Data.Edits == 0);
        Assert.Equal(records, Served.Data.Records());
    }

    [Fact]
    public async Task Many_events_are_deleted_in_several_steps_and_so_is_a_status_far_behind()
    {
        const string Statuses = "SELECT count(*) FROM journal WHERE manifest LIKE 'status-%'";
        await Load("");
        await Change(Adding("a", 300));
        await Succeed(new RollKey(Origin, KeyRole.KeySigning));
        for (var i = 0; i < 270; i++)
            await Change($"+ n{i} NS ns.other.");

        await Succeed(new RollKey(Origin, KeyRole.ZoneSigning));
        Assert.Equal(1, Count(Folder.Journal, Statuses));
        await Succeed(FileOf("", SigningMode.Nsec));

        Assert.Equal(1, StoredEvents());
    }

    private static string Adding(string prefix, int count) =>
        string.Join('\n', Enumerable.Range(0, count).Select(i => $"+ {prefix}{i} NS ns.other."));

    /// <summary>No snapshot can be stored until this is disposed.</summary>
    private SqliteConnection HoldChunks()
    {
        var connection = Sqlite.Open(Folder.Chunks);
        connection.Command("BEGIN IMMEDIATE").Run();
        return connection;
    }

    private Task<ZoneVersion> BeginCompaction() => Change(ManyChanges);

    private async Task<ZoneVersion> Change(string lines) =>
        (await Succeed(new ChangeZone(Origin, ZoneText.Changes(lines)))).Data;
}
