namespace Epsilon.Core.Storage;

/// <summary>
/// The chunks of a single process. They have a database of their own because SQLite has one writer, and a large load
/// would keep the journal waiting.
/// </summary>
internal sealed class ChunkFile : SqliteFile
{
    public ChunkFile(string path) : base(path)
    {
        Run(ChunkTable.Definition(ChunkTable.Snapshots, "BLOB"));
        Run(ChunkTable.Definition(ChunkTable.Uploads, "BLOB"));
    }
}
