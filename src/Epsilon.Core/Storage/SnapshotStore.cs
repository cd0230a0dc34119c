using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Core.Storage;

/// <summary>
/// Keeps snapshots as chunks in the database. A large one also has a local file to map, which is only a copy: if that
/// is lost or damaged, it is made again from the chunks.
/// </summary>
internal sealed class SnapshotStore(DataFolder folder) : IDisposable
{
    private readonly ChunkTable _chunks = new(folder.Chunks);

    /// <summary>The zones that have a snapshot, committed or not.</summary>
    public IReadOnlyList<Name> Zones => _chunks.Zones();

    /// <summary>Writes a new snapshot durably, or leaves nothing behind.</summary>
    /// <param name="build">Given the path for the local file.</param>
    public (ZoneVersion Zone, Manifest Manifest) Create(
        Name origin, Func<string, ZoneVersion> build, Workspace workspace)
    {
        var id = Guid.NewGuid().ToString("N");
        try
        {
            var zone = build(PathOf(origin, id));
            Save(zone.Snapshot, id, workspace);
            return (zone, new Manifest { Id = id, Length = zone.Snapshot.Length, Checksum = zone.Snapshot.Checksum });
        }
        catch
        {
            Discard(origin, id);
            throw;
        }
    }

    /// <exception cref="InvalidDataException">The chunks are damaged too.</exception>
    public Snapshot Open(Name origin, Manifest manifest)
    {
        if (manifest.Length <= Snapshot.HeapLimit)
            return Expected(Snapshot.FromBytes(FirstChunk(origin, manifest.Id)), manifest);
        var path = PathOf(origin, manifest.Id);
        try
        {
            return Expected(Snapshot.Open(path), manifest);
        }
        catch (Exception error) when (error is InvalidDataException or FileNotFoundException)
        {
            Restore(origin, manifest.Id, path);
            return Expected(Snapshot.Open(path), manifest);
        }
    }

    /// <summary>Removes what a crash left of snapshots that were never committed, or were already replaced.</summary>
    public void DiscardAllBut(Name origin, Manifest? committed)
    {
        var files = Directory.EnumerateFiles(folder.Snapshots, Path.GetFileName(PathOf(origin, "*")));
        var ids = files.Select(file => Path.GetExtension(file)[1..]).Union(_chunks.SnapshotsOf(origin));
        foreach (var id in ids.Where(id => id != committed?.Id).ToList())
            Discard(origin, id);
    }

    /// <summary>Readers that have the snapshot mapped go on undisturbed.</summary>
    public void Discard(Name origin, string id)
    {
        try
        {
            File.Delete(PathOf(origin, id));
            _chunks.Delete(origin, id);
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            // Deleting rows takes room too. They do no harm, and the next start tries again.
        }
    }

    public void Dispose() => _chunks.Dispose();

    private static Snapshot Expected(Snapshot snapshot, Manifest manifest) => snapshot.Checksum == manifest.Checksum
        ? snapshot
        : throw new InvalidDataException("It is not the snapshot that was committed.");

    private string PathOf(Name origin, string id) => Path.Combine(folder.Snapshots, $"{ZoneId.Hash(origin)}.{id}");

    private byte[] FirstChunk(Name origin, string id) =>
        _chunks.Read(origin, id, 0) ?? throw new InvalidDataException($"It is missing from {folder.Chunks}.");

    private void Save(Snapshot snapshot, string id, Workspace workspace)
    {
        var chunk = new byte[Math.Min(snapshot.Length, ChunkTable.ChunkLength)];
        for (var (offset, ordinal) = (0L, 0); offset < snapshot.Length; offset += chunk.Length)
        {
            if (ordinal > 0)
                workspace.Report("storing", offset, snapshot.Length);
            var length = snapshot.Read(offset, chunk);
            _chunks.Write(snapshot.Origin, id, ordinal++, length == chunk.Length ? chunk : chunk[..length]);
        }
    }

    private void Restore(Name origin, string id, string path)
    {
        var first = FirstChunk(origin, id);
        File.Delete(path);
        using var file = File.Create(path);
        file.Write(first);
        for (var ordinal = 1; _chunks.Read(origin, id, ordinal) is { } chunk; ordinal++)
            file.Write(chunk);
    }
}
