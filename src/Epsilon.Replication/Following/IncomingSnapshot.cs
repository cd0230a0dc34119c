using System.IO.Hashing;
using Epsilon.Dns;
using Epsilon.Replication.Wire;
using Epsilon.Zones;

namespace Epsilon.Replication;

/// <summary>
/// A snapshot on its way in, and then the changes that lead from it to the version that is to be served. Whatever does
/// not fit is an <see cref="InvalidDataException"/>.
/// </summary>
internal sealed class IncomingSnapshot
{
    private readonly Name _origin;
    private readonly string _part;
    private long _received;
    private Position _position;

    public IncomingSnapshot(Name origin, SnapshotStart start, ReplicaFiles files)
    {
        if (start is not { Base.Number: > 0, Target: not null, Signing: not null, Length: > 0, Offset: >= 0 }
            || start.Target.Number < start.Base.Number)
        {
            throw new InvalidDataException("The start of its snapshot is malformed.");
        }

        (_origin, Start, _position, _received) = (origin, start, start.Base, start.Offset);
        (_part, Path) = (files.PartPath(start.Checksum), files.NewSnapshotPath());
        files.DeleteAll("part", but: _part);
        var folder = Directory.CreateDirectory(System.IO.Path.GetDirectoryName(_part)!).FullName;
        DiskSpace.Require(folder, start.Length - start.Offset, start.Length < Snapshot.BlockLength);
        if (start.Offset == 0)
        {
            File.Delete(_part);
            return;
        }

        using (var part = File.Open(_part, FileMode.OpenOrCreate))
        {
            if (start.Offset > part.Length)
                throw new InvalidDataException($"Its snapshot resumes at {start.Offset}, after {part.Length} octets.");
            part.SetLength(start.Offset);
        }

        OpenIfWhole();
    }

    public SnapshotStart Start { get; }

    /// <summary>Where the edge's own copy is built.</summary>
    public string Path { get; }

    /// <summary>Null until the last chunk is in.</summary>
    public ZoneVersion? Data { get; private set; }

    public List<Changes> Changes { get; } = [];

    public bool IsComplete => Data is not null && _position.Equals(Start.Target);

    public static void RequireNext(Position held, Changes changes)
    {
        if (!held.Equals(changes.From) || changes.To?.Number != held.Number + 1)
        {
            throw new InvalidDataException($"Version {changes.To?.Number} does not follow version {held.Number}, "
                + "which the edge has. There is a gap, or it is of another history.");
        }
    }

    public void Add(Chunk chunk)
    {
        if (chunk.Offset != _received || chunk.Data.IsEmpty || _received + chunk.Data.Length > Start.Length)
            throw new InvalidDataException($"A chunk at {chunk.Offset} does not continue its snapshot at {_received}.");
        if (XxHash3.HashToUInt64(chunk.Data.Span) != chunk.Checksum)
            throw new InvalidDataException($"The chunk at {chunk.Offset} does not match its checksum.");

        // A snapshot that comes in one chunk has nothing to resume, and so needs no file.
        _received += chunk.Data.Length;
        if (chunk.Data.Length == Start.Length)
        {
            Rebuild(Snapshot.FromBytes(chunk.Data.Span));
            return;
        }

        File.AppendAllBytes(_part, chunk.Data.Span);
        OpenIfWhole();
    }

    public void Add(Changes changes)
    {
        if (Data is null || _position.Number >= Start.Target.Number)
            throw new InvalidDataException("Changes came where its snapshot had no place for them.");
        RequireNext(_position, changes);
        (Data, _position) = (Data.Apply(changes.ToChangeset()), changes.To);
        Changes.Add(changes);
    }

    private void OpenIfWhole()
    {
        if (_received == Start.Length)
            Rebuild(Snapshot.Open(_part));
    }

    private void Rebuild(Snapshot received)
    {
        try
        {
            Data = received.Checksum == Start.Checksum && received.Origin == _origin
                ? ForeignSnapshot.Rebuild(received, Path)
                : throw new InvalidDataException("The snapshot is not the one that was announced.");
        }
        finally
        {
            received.Release();
        }
    }
}
