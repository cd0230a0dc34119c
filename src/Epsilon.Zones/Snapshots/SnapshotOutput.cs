using System.Buffers;

namespace Epsilon.Zones;

/// <summary>Collects a snapshot on the heap, and moves it to a file once it passes the heap's limit.</summary>
internal sealed class SnapshotOutput(string? path, string? scratchFolder) : IDisposable
{
    /// <summary>Small enough to stay in the processor's cache until the kernel has copied it.</summary>
    private const int WriteLength = 128 << 10;

    private static readonly byte[] Zeros = new byte[64 << 10];

    private readonly ArrayBufferWriter<byte> _buffer = new();
    private FileStream? _file;
    private bool _finished;

    public long Length { get; private set; }

    public void Append(ReadOnlySpan<byte> octets)
    {
        octets.CopyTo(GetSpan(octets.Length));
        Advance(octets.Length);
    }

    /// <summary>Room for at least so many octets, which count once <see cref="Advance"/> is told of them.</summary>
    public Span<byte> GetSpan(int length) => _buffer.GetSpan(length);

    public void Advance(int length)
    {
        _buffer.Advance(length);
        Length += length;
        if (_buffer.WrittenCount > (_file is null ? Snapshot.HeapLimit : WriteLength))
            Flush();
    }

    /// <summary>Really writes them: a full disk is an error here, and would be a crash in a mapped hole.</summary>
    public void AppendZeros(long count)
    {
        for (; count > 0; count -= Zeros.Length)
            Append(Zeros.AsSpan(0, (int)Math.Min(count, Zeros.Length)));
    }

    /// <summary>All that was appended, still writable.</summary>
    public Region Finish()
    {
        Region region;
        if (_file is null)
        {
            region = Region.Allocate(_buffer.WrittenCount);
            _buffer.WrittenSpan.CopyTo(region.From(0));
        }
        else
        {
            Flush();
            region = Region.Map(_file);
        }

        _finished = true;
        return region;
    }

    public void Dispose()
    {
        _file?.Dispose();
        if (_file is not null && path is not null && !_finished)
            File.Delete(path);
    }

    private void Flush()
    {
        _file ??= path is null
            ? ScratchFile.Create(scratchFolder)
            : new FileStream(path, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.Read | FileShare.Delete, 0);
        _file.WriteIfRoom(_buffer.WrittenSpan);
        _buffer.ResetWrittenCount();
        Background.Yield();
    }
}
