using System.IO.Compression;

namespace Epsilon.Dns;

/// <summary>Decompresses gzip, and fails unless the input is whole.</summary>
/// <remarks>
/// <see cref="GZipStream"/> ends quietly when its input is cut short, or when what follows a member is not another.
/// So we put a member of our own behind the input. Its content comes out only if all before it ended properly.
/// </remarks>
internal sealed class WholeGzipStream : ForwardStream
{
    private static readonly byte[] LastMember = Compress(EndMark);

    private readonly JoinedStream _input;
    private readonly GZipStream _gzip;

    public WholeGzipStream(Stream compressed)
    {
        _input = new(compressed, new MemoryStream(LastMember));
        _gzip = new(_input, CompressionMode.Decompress);
    }

    private static ReadOnlySpan<byte> EndMark => "The input was whole."u8;

    public override int Read(Span<byte> buffer)
    {
        if (buffer.IsEmpty || _input.FirstHasEnded)
            return 0;

        // GZipStream asks for input only once it has handed out all it could, so no real content is lost here.
        var count = _gzip.Read(buffer);
        if (count > 0 && !_input.FirstHasEnded)
            return count;

        var rest = new byte[EndMark.Length + 1];
        var more = _gzip.ReadAtLeast(rest, rest.Length, throwOnEndOfStream: false);
        return _input.FirstHasEnded && EndMark.SequenceEqual([.. buffer[..count], .. rest[..more]])
            ? 0
            : throw new InvalidDataException();
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            _gzip.Dispose();
        base.Dispose(disposing);
    }

    private static byte[] Compress(ReadOnlySpan<byte> content)
    {
        var member = new MemoryStream();
        using (var gzip = new GZipStream(member, CompressionLevel.Fastest))
            gzip.Write(content);
        return member.ToArray();
    }
}
