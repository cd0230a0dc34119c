using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Dns;

/// <summary>Reads a message forward. Whatever is malformed is a <see cref="FormatException"/>.</summary>
internal struct MessageReader(byte[] message, int position)
{
    /// <summary>A name has no more labels than this, and so needs no more pointers.</summary>
    private const int MostPointers = 127;

    public int Position { get; private set; } = position;

    public readonly ReadOnlySpan<byte> Rest => message.AsSpan(Position);

    public ReadOnlySpan<byte> Read(int length) => length >= 0 && length <= Rest.Length
        ? message.AsSpan((Position += length) - length, length)
        : throw new FormatException("It is cut short, or has a malformed field.");

    public ushort ReadWord() => ReadUInt16BigEndian(Read(2));

    /// <summary>RFC 1035 4.1.4.</summary>
    public Name ReadName()
    {
        Span<byte> name = stackalloc byte[WireName.MaxLength];
        var (labels, length, pointers) = (this, 0, 0);
        for (var size = -1; size != 0;)
        {
            size = labels.Read(1)[0];
            var target = size >= 0xC0 ? ((size & 0x3F) << 8) | labels.Read(1)[0] : -1;
            if (target < 0 && size <= WireName.MaxLabelLength && length + size < name.Length)
            {
                name[length++] = (byte)size;
                labels.Read(size).CopyTo(name[length..]);
                length += size;
            }
            else if (target < Header.Length || target >= labels.Position - 2 || pointers == MostPointers)
            {
                throw new FormatException("It has a malformed name.");
            }

            Position = pointers == 0 ? labels.Position : Position;
            if (target >= 0)
                (labels.Position, pointers) = (target, pointers + 1);
        }

        return new Name(name[..length]);
    }

    public MessageRecord ReadQuestion() =>
        new(new ResourceRecord(ReadName(), (RecordType)ReadWord(), 0, default), (RecordClass)ReadWord());

    public MessageRecord ReadRecord()
    {
        var (owner, type, kind) = (ReadName(), (RecordType)ReadWord(), (RecordClass)ReadWord());
        var (ttl, length) = (ReadUInt32BigEndian(Read(4)), ReadWord());
        var inside = this;
        var data = Read(length);
        var expanded = length > 0 ? Layouts.OnTheWire(type)?.Expand(inside, end: Position) : null;

        // RFC 2181 8.
        return new MessageRecord(new(owner, type, ttl > int.MaxValue ? 0 : ttl, expanded ?? data.ToArray()), kind);
    }
}
