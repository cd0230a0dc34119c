using System.Globalization;
using System.IO.Hashing;
using Epsilon.Answering;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Replication;

/// <summary>
/// Keeps a process's lasting signatures on its disk. What is new is appended to the last of a row of files, and a file
/// is deleted once memory has let go of all that it holds. Nothing depends on them, so no fault here is more than a
/// warning. It is for one thread at a time.
/// </summary>
/// <remarks>After its first line a file has blocks: a length (4), an XXH3 (8), and packed signatures.</remarks>
internal sealed class SignatureFiles(string folder, LastingSignatures cache, Action<string> warn, TimeProvider time)
{
    private const string Extension = ".signatures";
    private const int BlockHead = sizeof(int) + sizeof(ulong), FileLength = 16 << 20;

    private readonly Queue<StoredFile> _files = [];
    private StoredFile? _open;
    private byte[]? _block;
    private long _lastNumber, _saved;
    private bool _hasFailed, _hasRestoredFiles = true;

    /// <summary>How many octets the disk has beyond what must stay free for the zones.</summary>
    public Func<string, long> RoomIn { get; init; } = SpareRoomIn;

    /// <summary>How much of the cache a restart would lose.</summary>
    public long UnsavedOctets => Math.Max(0, cache.Log.Head - Math.Max(Volatile.Read(ref _saved), cache.Log.Tail));

    private static ReadOnlySpan<byte> Magic => "EPSSIGNATURES 1\n"u8;

    private byte[] Block => _block ??= new byte[BlockHead + SignatureLog.SegmentLength];

    /// <summary>Puts into the cache what the files hold and may still be served.</summary>
    public void Restore(CancellationToken cancellation = default)
    {
        var (read, taken) = (0L, 0L);
        var numbers = Numbers();
        _lastNumber = numbers.LastOrDefault();
        foreach (var number in numbers.TakeWhile(_ => !cancellation.IsCancellationRequested))
        {
            try
            {
                Read(PathOf(number), ref read, ref taken);
            }
            catch (Exception error) when (IsFault(error) || error is InvalidDataException)
            {
                warn($"Not all of {PathOf(number)} could be read. {error.Message} The rest is signed again on demand.");
            }

            _files.Enqueue(new StoredFile(PathOf(number)) { End = cache.Log.Head });
        }

        if (read > 0 && taken == 0)
        {
            warn($"The signatures in {folder} are out of date, and are made again on demand. "
                + "Check the clock, unless this server was stopped for long.");
        }
    }

    /// <summary>
    /// Writes what is new, as far as it is verified. It is not flushed, since what a power loss takes is only signed
    /// again.
    /// </summary>
    public void Save()
    {
        try
        {
            while (_files.TryPeek(out var oldest) && oldest.End <= cache.Log.Tail)
                DeleteOldest();
            if (UnsavedOctets == 0)
                return;
            if (RoomIn(Directory.CreateDirectory(folder).FullName) < UnsavedOctets)
                throw new IOException("Its disk is nearly full.");

            // Only the last of these can still grow, and the next call begins with it.
            foreach (var segment in cache.Log.From(_saved))
            {
                if (!Save(segment))
                    break;
            }

            _hasFailed = false;
        }
        catch (Exception error) when (IsFault(error))
        {
            if (!_hasFailed)
                warn($"Signatures cannot be kept in {folder}. {error.Message} A restart would lose them.");
            _hasFailed = true;
            StartOver();
        }
    }

    private static bool IsFault(Exception error) => error is IOException or UnauthorizedAccessException;

    private static long SpareRoomIn(string folder)
    {
        var disk = new DriveInfo(folder);
        return disk.AvailableFreeSpace - Math.Clamp(disk.TotalSize / 20, 64 << 20, 1 << 30);
    }

    private string PathOf(long number) => Path.Combine(folder, $"{number:d8}{Extension}");

    private List<long> Numbers()
    {
        try
        {
            return
            [
                .. from path in Directory.Exists(folder) ? Directory.GetFiles(folder, $"*{Extension}") : []
                   let name = Path.GetFileNameWithoutExtension(path)
                   let number = uint.TryParse(name, CultureInfo.InvariantCulture, out var parsed) ? parsed : 0L
                   where path == PathOf(number)
                   orderby number
                   select number,
            ];
        }
        catch (Exception error) when (IsFault(error))
        {
            warn($"The signatures in {folder} cannot be read, and are made again on demand. {error.Message}");
            return [];
        }
    }

    private void Read(string path, ref long read, ref long taken)
    {
        using var file = File.OpenRead(path);
        Span<byte> Next(int length) => Block.AsSpan(0, file.ReadAtLeast(Block.AsSpan(0, length), length, false));
        if (!Next(Magic.Length).SequenceEqual(Magic))
            throw new InvalidDataException("It is damaged, or of a later format.");

        while (Next(BlockHead) is { IsEmpty: false } head)
        {
            var (length, checksum) = head.Length < BlockHead
                ? (0, 0)
                : (ReadInt32LittleEndian(head), ReadUInt64LittleEndian(head[sizeof(int)..]));
            var rest = length is > 0 and <= SignatureLog.SegmentLength ? Next(length) : [];
            if (rest.IsEmpty || rest.Length < length || XxHash3.HashToUInt64(rest) != checksum)
                throw new InvalidDataException("It is damaged, or was cut short.");

            for (var now = time.GetUtcNow(); !rest.IsEmpty; read++)
            {
                if (PackedSignature.Parse(rest) is not { IsEmpty: false } stored)
                    throw new InvalidDataException("It holds something other than signatures.");
                rest = rest[stored.Size..];
                if (!stored.MayBeServed(now))
                    continue;
                cache.Restore(stored);
                taken++;
            }
        }
    }

    /// <summary>Returns false if it stopped at an entry that is not verified yet.</summary>
    private bool Save(SignatureLog.Segment segment)
    {
        var (offset, end, length) = ((int)Math.Max(0, _saved - segment.Start), segment.Length, 0);
        for (; offset < end; offset += segment[offset].Size)
        {
            if (segment[offset] is not { IsGone: false } entry || (entry.IsRestored && _hasRestoredFiles))
                continue;
            if (!entry.IsVerified)
                break;
            length += entry.CopyTo(Block.AsSpan(BlockHead + length)).Size;
        }

        if (length > 0)
        {
            WriteInt32LittleEndian(Block, length);
            WriteUInt64LittleEndian(Block.AsSpan(sizeof(int)), XxHash3.HashToUInt64(Block.AsSpan(BlockHead, length)));
            Append(Block.AsSpan(0, BlockHead + length)).End = segment.Start + offset;
        }

        Volatile.Write(ref _saved, segment.Start + offset);
        return offset == end;
    }

    private StoredFile Append(ReadOnlySpan<byte> block)
    {
        if (_open is null || _open.Length >= Math.Min(FileLength, cache.MostOctets / 4))
        {
            _files.Enqueue(_open = new StoredFile(PathOf(++_lastNumber)) { Length = Magic.Length });
            File.WriteAllBytes(_open.Path, Magic);
        }

        using var file = File.OpenHandle(_open.Path, FileMode.Open, FileAccess.Write);
        RandomAccess.Write(file, block, _open.Length);
        _open.Length += block.Length;
        return _open;
    }

    private void DeleteOldest()
    {
        var oldest = _files.Dequeue();
        _open = oldest == _open ? null : _open;
        if (File.Exists(oldest.Path))
            File.Delete(oldest.Path);
    }

    /// <summary>The zones may need the room. All is written again once there is enough.</summary>
    private void StartOver()
    {
        (_saved, _hasRestoredFiles) = (0, false);
        while (_files.Count > 0)
        {
            try
            {
                DeleteOldest();
            }
            catch (Exception error) when (IsFault(error))
            {
                // The next start finds the file again, and deletes it in its turn.
            }
        }
    }

    private sealed class StoredFile(string path)
    {
        public string Path => path;

        public long Length { get; set; }

        /// <summary>All that it holds lies before this position of the cache's log.</summary>
        public long End { get; set; }
    }
}
