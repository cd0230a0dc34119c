using Epsilon.Core.Zones;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Storage;

public sealed class SnapshotTests : NodeKit
{
    /// <summary>Too large for the heap, so that it has a file and several chunks.</summary>
    private const string Large = "$GENERATE 1-6000 host$ TXT a{200}$";

    private string SnapshotFile => Assert.Single(Directory.GetFiles(Folder.Snapshots));

    [Theory]
    [InlineData("flipped")]
    [InlineData("cut")]
    [InlineData("missing")]
    [InlineData("of another version")]
    [Trait("Form", "Full")]
    public async Task A_damaged_file_is_made_again_from_the_chunks(string damage)
    {
        await Load(Large, SigningMode.Off);
        var earlier = File.ReadAllBytes(SnapshotFile);
        var records = (await Load($"{Large}\nnew A 192.0.2.1", SigningMode.Off)).Data.Records().ToList();
        await Stop();
        var (path, whole) = (SnapshotFile, File.ReadAllBytes(SnapshotFile));
        File.Delete(path);
        if (damage == "flipped")
            File.WriteAllBytes(path, [.. whole[..5000], (byte)~whole[5000], .. whole[5001..]]);
        else if (damage != "missing")
            File.WriteAllBytes(path, damage == "cut" ? whole[..5000] : earlier);

        Assert.Equal(records, (await Open()).Data.Records());
        Assert.Equal(whole, File.ReadAllBytes(SnapshotFile));
    }

    [Theory]
    [InlineData("a A 192.0.2.1", "UPDATE chunks SET data = substr(data, 1, 100)")]
    [InlineData("a A 192.0.2.1", "DELETE FROM chunks")]
    [InlineData(Large, "UPDATE chunks SET data = zeroblob(length(data)) WHERE ordinal = 1")]
    [Trait("Form", "Full")]
    public async Task Damaged_chunks_are_reported_and_the_file_replaces_them_under_the_same_keys(
        string records, string damage)
    {
        var keys = (await Load(records)).Keys!;
        await Stop();
        Array.ForEach(Directory.GetFiles(Folder.Snapshots), File.Delete);
        Execute(Folder.Chunks, damage);

        Assert.Null((await Fail(new OpenZone(Origin), "What is stored is damaged")).Serving);
        await Until(() => !Node.Catalog.IsComplete);

        Assert.Equal(keys.Ds(0), (await Load(records)).Keys!.Ds(0));
        Assert.Equal(1, StoredSnapshots());
    }

    [Fact]
    public async Task What_a_crash_left_of_an_uncommitted_snapshot_is_removed()
    {
        await Load(Large, SigningMode.Off);
        await Stop();
        var committed = SnapshotFile;
        File.WriteAllText(Path.ChangeExtension(committed, "0123"), "half written");
        Execute(Folder.Chunks, "INSERT INTO chunks SELECT zone, '4567', ordinal, x'00' FROM chunks");

        await Open();

        Assert.Equal((committed, 1), (SnapshotFile, StoredSnapshots()));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Chunks_that_cannot_be_deleted_are_reported_and_go_with_the_next_snapshot(bool inBackground)
    {
        await Load("", SigningMode.Off);
        Execute(Folder.Chunks, "CREATE TRIGGER keep BEFORE DELETE ON chunks BEGIN SELECT RAISE(ABORT, 'No room'); END");

        await Load(inBackground ? ZoneText.Large : Large, SigningMode.Off);

        await Until(() => Node.Warnings.Any(text => text.Contains("was not deleted") && text.Contains("No room")));
        Assert.Equal((inBackground, 2), (Served.Data.Snapshot.Length > Snapshot.LargeLength, StoredSnapshots()));
        Execute(Folder.Chunks, "DROP TRIGGER keep");
        await Succeed(FileOf("", SigningMode.Nsec) with { Force = true });
        Assert.Equal(1, StoredSnapshots());
    }

    [Fact]
    public async Task A_reader_keeps_a_mapped_snapshot_that_was_replaced()
    {
        await Load(Large, SigningMode.Off);
        Assert.True(Served.Data.Snapshot.Length > Snapshot.HeapLimit);
        var (reader, path) = (Served.Data.From([]), SnapshotFile);

        await Succeed(FileOf("", SigningMode.Off) with { Force = true });
        await Stop();
        GC.Collect();
        GC.WaitForPendingFinalizers();

        var texts = 0;
        while (reader.MoveNext())
            texts += reader.Current.Has(Dns.RecordType.TXT) ? 1 : 0;
        Assert.Equal(6000, texts);
        Assert.False(File.Exists(path));
    }
}
