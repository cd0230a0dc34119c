using System.Collections.Concurrent;
using System.Globalization;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Core.Storage;

/// <summary>
/// Keeps snapshots as chunks in the database. A large one also has a local file to map, which is only a copy: if that
/// is lost or damaged, it is made again from the chunks.
/// </summary>
/// <param name="isShared">Whether other nodes write to the database too.</param>
internal sealed class SnapshotStore(DataFolder folder, ISql database, bool isShared)
{
    private readonly ChunkTable _chunks = new(database, ChunkTable.Snapshots);
    private readonly ConcurrentDictionary<Name, Lock> _opening = [];

    /// <summary>The zones that have a snapshot, committed or not.</summary>
    public IReadOnlyList<Name> Zones => _chunks.Zones();

    /// <summary>Writes a new snapshot durably, or leaves nothing behind.</summary>
    /// <param name="sequence">That of the event which is to commit it.</param>
    /// <param name="build">Given the path for the local file.</param>
    public (ZoneVersion Zone, Manifest Manifest) Create(
        Name origin, long sequence, Func<string, ZoneVersion> build, Workspace workspace)
    {
        var id = $"{sequence}-{Guid.NewGuid():N}";
        try
        {
            var zone = build(PathOf(origin, id));
            Save(zone.Snapshot, id, workspace, stored: []);
            return (zone, new Manifest { Id = id, Length = zone.Snapshot.Length, Checksum = zone.Snapshot.Checksum });
        }
        catch
        {
            IfPossible(() => SnapshotFiles.Delete(PathOf(origin, id)));
            IfPossible(() => _chunks.Delete(origin, id));
            throw;
        }
    }

    /// <summary>Whether the database has all the chunks of a snapshot.</summary>
    public bool Has(Name origin, Manifest manifest) =>
        _chunks.OrdinalsOf(origin, manifest.Id).Count == ChunkTable.CountFor(manifest.Length);

    /// <summary>Whether the database has chunks of a snapshot that is not among these.</summary>
    public bool HasOtherThan(Name origin, IEnumerable<Manifest> kept) =>
        _chunks.IdsOf(origin).Except(kept.Select(manifest => manifest.Id)).Any();

    /// <summary>Writes those chunks of a committed snapshot that the database has lost.</summary>
    public void SaveAgain(Snapshot snapshot, Manifest manifest, CancellationToken cancellation) => Save(
        Expected(snapshot, manifest),
        manifest.Id,
        new Workspace(Cancellation: cancellation),
        [.. _chunks.OrdinalsOf(snapshot.Origin, manifest.Id)]);

    /// <exception cref="InvalidDataException">The chunks are damaged too.</exception>
    public Snapshot Open(Name origin, Manifest manifest)
    {
        if (manifest.Length <= Snapshot.HeapLimit)
            return Expected(Snapshot.FromBytes(FirstChunk(origin, manifest.Id)), manifest);
        // An actor that arrives may want the very file that the node is fetching.
        using var turn = _opening.GetOrAdd(origin, _ => new Lock()).EnterScope();
        var path = PathOf(origin, manifest.Id);
        try
        {
            return Expected(Snapshot.OpenLazily(path, block => Mend(origin, manifest.Id, block)), manifest);
        }
        catch (Exception error) when (error is InvalidDataException or FileNotFoundException)
        {
            Restore(origin, manifest.Id, path);
            return Expected(Snapshot.Open(path), manifest);
        }
    }

    /// <summary>Opens one that is no longer served, in a file that has no name.</summary>
    /// <exception cref="InvalidDataException">It is damaged, or has just been let go.</exception>
    public Snapshot OpenEarlier(Name origin, Manifest manifest)
    {
        if (manifest.Length <= Snapshot.HeapLimit)
            return Open(origin, manifest);

        var path = PathOf(origin, $"{Guid.NewGuid():N}");
        try
        {
            DiskSpace.Require(folder.Snapshots, manifest.Length);
            Restore(origin, manifest.Id, path);
            return Expected(Snapshot.Open(path), manifest);
        }
        finally
        {
            SnapshotFiles.Delete(path);
        }
    }

    /// <summary>
    /// Removes the files of the snapshots that were replaced or never committed, and returns what removes their chunks.
    /// In a shared database it leaves alone each one begun after <paramref name="sequence"/>: this writer may be stale,
    /// or the one before it may have yet to find that it is.
    /// </summary>
    /// <param name="sequence">That of the last snapshot or removal that the caller knows.</param>
    public Action PlanToDiscardAllBut(
        Name origin, Manifest? committed, IEnumerable<Manifest> kept, long sequence, Manifest? held = null)
    {
        DiscardFilesBut(origin, committed, held);
        List<string> ids = [];
        IfPossible(() => ids.AddRange(_chunks.IdsOf(origin).Except(kept.Select(manifest => manifest.Id))
            .Where(id => !isShared || long.Parse(id.Split('-')[0], CultureInfo.InvariantCulture) <= sequence)));
        return () => ids.ForEach(id => _chunks.Delete(origin, id));
    }

    /// <summary>Readers that have one mapped go on undisturbed.</summary>
    public void DiscardFilesBut(Name origin, Manifest? committed, Manifest? held = null) => IfPossible(() =>
    {
        foreach (var file in Directory.GetFiles(folder.Snapshots, Path.GetFileName(PathOf(origin, "*"))))
        {
            if (Path.GetExtension(file)[1..] is var id && id != committed?.Id && id != held?.Id)
                SnapshotFiles.Delete(file);
        }
    });

    /// <inheritdoc cref="DiscardFilesBut"/>
    public void DiscardFile(Name origin, Manifest manifest) =>
        IfPossible(() => SnapshotFiles.Delete(PathOf(origin, manifest.Id)));

    public void DiscardChunks(Name origin, Manifest manifest) => _chunks.Delete(origin, manifest.Id);

    private static bool IfPossible(Action work)
    {
        try
        {
            work();
            return true;
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            // Even deleting rows takes room. Those do no harm, and the next start tries again.
            return false;
        }
    }

    private static Snapshot Expected(Snapshot snapshot, Manifest manifest) => snapshot.Checksum == manifest.Checksum
        ? snapshot
        : throw new InvalidDataException("It is not the snapshot that was committed.");

    private string PathOf(Name origin, string id) => Path.Combine(folder.Snapshots, $"{ZoneId.Hash(origin)}.{id}");

    private byte[] FirstChunk(Name origin, string id) =>
        _chunks.Read(origin, id, 0) ?? throw new InvalidDataException("It is missing from the database.");

    private void Save(Snapshot snapshot, string id, Workspace workspace, HashSet<int> stored)
    {
        var chunk = new byte[Math.Min(snapshot.Length, ChunkTable.ChunkLength)];
        for (var (offset, ordinal) = (0L, 0); offset < snapshot.Length; offset += chunk.Length, ordinal++)
        {
            if (stored.Contains(ordinal))
                continue;
            if (ordinal > 0)
                workspace.Report("storing", offset, snapshot.Length);
            var length = snapshot.Read(offset, chunk);
            Background.Yield();
            _chunks.Write(snapshot.Origin, id, ordinal, length == chunk.Length ? chunk : chunk[..length]);
            snapshot.Evict(offset, length);
        }
    }

    private bool Mend(Name origin, string id, int block) => IfPossible(() =>
    {
        // The file of a snapshot that was replaced has no name, and nothing can mend that.
        if (!File.Exists(PathOf(origin, id)) || _chunks.Read(origin, id, block) is not { } chunk)
            return;
        using var file = File.OpenHandle(PathOf(origin, id), FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        RandomAccess.Write(file, chunk, (long)block * ChunkTable.ChunkLength);
    });

    private void Restore(Name origin, string id, string path)
    {
        var first = FirstChunk(origin, id);
        SnapshotFiles.Delete(path);
        try
        {
            using var file = File.Create(path);
            file.Write(first);
            var chunk = new byte[ChunkTable.ChunkLength];
            for (var ordinal = 1; _chunks.Read(origin, id, ordinal, chunk) is > 0 and var length; ordinal++)
            {
                Background.Yield();
                file.Write(chunk, 0, length);
            }
        }
        catch
        {
            IfPossible(() => File.Delete(path));
            throw;
        }
    }
}
