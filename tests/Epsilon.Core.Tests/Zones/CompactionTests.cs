using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dnssec;
using Epsilon.Zones;
using Google.Protobuf;
using Microsoft.Data.Sqlite;

namespace Epsilon.Core.Tests.Zones;

/// <summary>A zone that is too large to be compacted on the spot.</summary>
public sealed class CompactionTests : NodeKit
{
    private const string Delegations = "$GENERATE 1-10100 d$ NS ns.other.";

    /// <summary>Enough to make a compaction due.</summary>
    private static readonly string ManyChanges =
        string.Join('\n', Enumerable.Range(0, 700).Select(i => $"+ new{i} NS ns.other."));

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
            versions = [await BeginFold(), await Change("+ during DS 1 13 99 00\n+ during NS ns.other.")];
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
            await BeginFold();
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

    /// <summary>No snapshot can be stored until this is disposed.</summary>
    private SqliteConnection HoldChunks()
    {
        var connection = Sqlite.Open(Folder.Chunks);
        connection.Command("BEGIN IMMEDIATE").Run();
        return connection;
    }

    private Task<ZoneVersion> BeginFold() => Change(ManyChanges);

    private async Task<ZoneVersion> Change(string lines) =>
        (await Succeed(new ChangeZone(Origin, ZoneText.Changes(lines)))).Data;
}
