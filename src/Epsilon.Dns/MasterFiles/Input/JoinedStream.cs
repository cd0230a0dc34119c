namespace Epsilon.Dns;

/// <summary>One stream, and then another. It owns neither.</summary>
internal sealed class JoinedStream(Stream first, Stream second) : ForwardStream
{
    public bool FirstHasEnded { get; private set; }

    public override int Read(Span<byte> buffer)
    {
        if (buffer.IsEmpty)
            return 0;
        if (!FirstHasEnded && first.Read(buffer) is > 0 and var count)
            return count;

        FirstHasEnded = true;
        return second.Read(buffer);
    }
}
