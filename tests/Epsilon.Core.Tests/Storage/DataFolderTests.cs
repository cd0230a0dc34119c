using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dnssec;
using Epsilon.Zones;
using Google.Protobuf;
using Microsoft.Data.Sqlite;

namespace Epsilon.Core.Tests.Storage;

public sealed class DataFolderTests : NodeKit
{
    [Fact]
    public void One_process_has_the_folder_at_a_time()
    {
        Refuses("in use by another");
        Folder.Dispose();
        DataFolder.Open(Folder.Root).Dispose();
    }

    [Theory]
    [InlineData("journal.db")]
    [InlineData("chunks.db")]
    public void A_database_of_a_later_format_is_refused(string database)
    {
        Folder.Dispose();
        Execute(Path.Combine(Folder.Root, database), "PRAGMA user_version = 99");

        Refuses("has format 99");
    }

    [Fact]
    public void A_folder_that_has_lost_its_journal_is_refused()
    {
        Folder.Dispose();
        File.Delete(Folder.Journal);
        Refuses("missing or empty");

        File.WriteAllText(Folder.Journal, "");
        Refuses("missing or empty");

        File.WriteAllText(Folder.Journal, new string('x', 4096));
        Refuses("not a database");
    }

    /// <summary>Akka opens these connections, so this rests on the default of the SQLite that is shipped.</summary>
    [Fact]
    public void The_journal_is_flushed_at_every_commit()
    {
        const long Full = 2;
        using var connection = new SqliteConnection(Sqlite.ConnectionString(Folder.Journal));
        connection.Open();

        Assert.Equal("wal", connection.Command("PRAGMA journal_mode").Scalar());
        Assert.Equal(Full, connection.Command("PRAGMA synchronous").Scalar());
    }

    [Theory]
    [InlineData(500, 500)]
    [InlineData(5000, 1)]
    public void An_event_lists_its_source_files_only_if_all_fit(int files, int listed)
    {
        var sources = Enumerable.Repeat(new SourceFile(new string('p', 100), new string('0', 64)), files);
        var provenance = new Provenance(SigningMode.Off, SourceEntry.From(sources, "off"), IsVerified: false);

        var stored = SnapshotCommitted.From(ZoneText.With(""), 1, new Manifest(), provenance);

        Assert.Equal(listed, stored.Sources.Count);
        Assert.InRange(stored.ToByteArray().Length, 0, 128_000);
    }

    private void Refuses(string because) =>
        Assert.Contains(because, Assert.Throws<StorageException>(() => DataFolder.Open(Folder.Root)).Message);
}
