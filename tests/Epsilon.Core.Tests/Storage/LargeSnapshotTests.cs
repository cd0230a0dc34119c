using Epsilon.Core.Zones;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Storage;

/// <summary>A snapshot that is served before all of it has been read.</summary>
public sealed class LargeSnapshotTests : NodeKit
{
    private string SnapshotFile => Assert.Single(Directory.GetFiles(Folder.Snapshots));

    [Fact]
    public async Task A_damaged_block_is_mended_from_its_chunk()
    {
        var (records, whole) = await LoadAndDamage();

        Assert.Equal(records, (await Open()).Data.Records());
        Assert.Equal(whole, File.ReadAllBytes(SnapshotFile));
        Assert.Empty(Node.Warnings);
    }

    [Fact]
    [Trait("Form", "Full")]
    public async Task While_the_database_is_away_the_block_fails_and_then_it_is_mended()
    {
        var (records, whole) = await LoadAndDamage();
        Execute(Folder.Chunks, "ALTER TABLE chunks RENAME COLUMN data TO away");
        var zone = (await Open()).Data;
        Assert.Throws<InvalidDataException>(() => zone.Records().Count());
        Assert.False(zone.Snapshot.IsDamaged);

        Execute(Folder.Chunks, "ALTER TABLE chunks RENAME COLUMN away TO data");
        await Until(() => File.ReadAllBytes(SnapshotFile).AsSpan().SequenceEqual(whole));
        await Until(() => Record.Exception(() => zone.Records().Count()) is null);
        Assert.Equal(records, zone.Records());
    }

    [Fact]
    [Trait("Form", "Full")]
    public async Task With_its_chunk_damaged_too_it_is_never_read_and_the_file_replaces_the_zone()
    {
        var (records, _) = await LoadAndDamage();
        Execute(Folder.Chunks, "DELETE FROM chunks WHERE ordinal = 9");

        var zone = (await Open()).Data;

        Assert.Throws<InvalidDataException>(() => zone.Records().Count());
        await Until(() => Node.Warnings.Any(warning => warning.Contains("snapshot is damaged")));
        Assert.True(Node.Replicas.HasDamage);
        Assert.Equal(records.Count, (await Load(ZoneText.Large, SigningMode.Off)).Data.Records().Count());
    }

    [Fact]
    public async Task A_change_that_was_damaged_in_the_journal_is_not_served()
    {
        await Load("");
        await Succeed(new ChangeZone(Origin, ZoneText.Changes("+ a TXT right")));
        await Stop();
        Execute(Folder.Journal, """
            UPDATE journal SET message = CAST(replace(message, 'right', 'wrong') AS BLOB)
            WHERE manifest LIKE 'changes-%'
            """);

        Assert.Null((await Fail(new OpenZone(Origin), "version 2 does not match its checksum")).Serving);
    }

    private async Task<(List<Dns.ResourceRecord> Records, byte[] Whole)> LoadAndDamage()
    {
        var records = (await Load(ZoneText.Large, SigningMode.Off)).Data.Records().ToList();
        await Stop();
        var whole = File.ReadAllBytes(SnapshotFile);
        Scratch.Flip(SnapshotFile, (9 * Snapshot.BlockLength) + 1000);
        return (records, whole);
    }
}
