using System.Security.Cryptography;
using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>Reads a file forward, hashing and counting it, so that what is recorded is what was parsed.</summary>
internal sealed class SourceStream : Stream
{
    private readonly FileStream _file;
    private readonly IncrementalHash _hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
    private long _read;

    public SourceStream(string path)
    {
        // The file system's times are those of the real clock.
        var stamp = SpecialFile.StampOf(path, TimeProvider.System.GetUtcNow());
        _file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
        Length = _file.CanSeek ? _file.Length : 0;
        Source = new SourceFile(_file.Name, "") { Stamp = stamp };
    }

    /// <summary>Has its hash once the stream is disposed.</summary>
    public SourceFile Source { get; private set; }

    /// <summary>Zero for a pipe.</summary>
    public override long Length { get; }

    public override long Position
    {
        get => _read;
        set => throw new NotSupportedException();
    }

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override int Read(Span<byte> buffer)
    {
        var length = _file.Read(buffer);
        _hash.AppendData(buffer[..length]);
        _read += length;
        return length;
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override void Flush() => _file.Flush();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (_file.CanSeek)
            Source = Source with { Sha256 = Convert.ToHexStringLower(_hash.GetHashAndReset()) };
        _file.Dispose();
        _hash.Dispose();
        base.Dispose(disposing);
    }
}
