using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Epsilon.Zones;

/// <summary>Passes nodes to a writer in batches, which another thread writes while the next is made.</summary>
/// <param name="batchLength">Zero to write each node at once, on the caller's thread.</param>
internal sealed class NodeRelay(SnapshotWriter writer, int batchLength) : IDisposable
{
    private static readonly int HeadLength = Unsafe.SizeOf<Head>();

    private readonly Sideline _sideline = new();
    private ArrayBufferWriter<byte> _filling = new();
    private ArrayBufferWriter<byte> _writing = new();

    public NodeRelay(SnapshotWriter writer)
        : this(writer, Sideline.IsWorthwhile ? 1 << 20 : 0)
    {
    }

    /// <summary>The node must hold all its RRsets itself, as one from a <see cref="NodeBuilder"/> does.</summary>
    public void Add(Node node)
    {
        if (batchLength == 0)
        {
            writer.Add(node);
            return;
        }

        var length = HeadLength + node.Key.Length + node.Body.Length;
        var packed = _filling.GetSpan(length);
        MemoryMarshal.Write(packed, new Head(node.Body.Length, (byte)node.Key.Length, node.Flags));
        node.Key.CopyTo(packed[HeadLength..]);
        node.Body.CopyTo(packed[(HeadLength + node.Key.Length)..]);
        _filling.Advance(length);
        if (_filling.WrittenCount >= batchLength)
            HandOver();
    }

    /// <summary>Returns when the writer has every node.</summary>
    public void Flush()
    {
        _sideline.Wait();
        Write(_filling);
    }

    public void Dispose() => _sideline.Dispose();

    private void HandOver()
    {
        _sideline.Wait();
        (_filling, _writing) = (_writing, _filling);
        _sideline.Start(() => Write(_writing));
    }

    private void Write(ArrayBufferWriter<byte> batch)
    {
        for (var rest = batch.WrittenSpan; !rest.IsEmpty;)
        {
            var (bodyLength, keyLength, flags) = MemoryMarshal.Read<Head>(rest);
            rest = rest[HeadLength..];
            writer.Add(new Node(rest[..keyLength], flags, rest.Slice(keyLength, bodyLength)));
            rest = rest[(keyLength + bodyLength)..];
        }

        batch.ResetWrittenCount();
    }

    private readonly record struct Head(int BodyLength, byte KeyLength, NodeFlags Flags);
}
