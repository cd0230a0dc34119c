using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Dns;

/// <summary>A record of class IN in someone else's buffers.</summary>
public readonly ref struct RecordView(ReadOnlySpan<byte> owner, RecordType type, uint ttl, ReadOnlySpan<byte> data)
{
    /// <summary>In wire form, uncompressed.</summary>
    public ReadOnlySpan<byte> Owner { get; } = owner;

    public RecordType Type { get; } = type;

    public uint Ttl { get; } = ttl;

    public ReadOnlySpan<byte> Data { get; } = data;

    public int WireLength => Owner.Length + 10 + Data.Length;

    /// <summary>Writes the record uncompressed, and returns its length.</summary>
    public int WriteTo(Span<byte> wire)
    {
        Owner.CopyTo(wire);
        var fields = wire[Owner.Length..];
        WriteUInt32BigEndian(fields, ((uint)Type << 16) | 1);
        WriteUInt32BigEndian(fields[4..], Ttl);
        WriteUInt16BigEndian(fields[8..], (ushort)Data.Length);
        Data.CopyTo(fields[10..]);
        return WireLength;
    }

    public ResourceRecord ToRecord() => new(new Name(Owner), Type, Ttl, Data.ToArray());

    /// <summary>One absolute master-file line.</summary>
    public override string ToString() =>
        $"{NameText.Format(Owner)}\t{Ttl}\tIN\t{Type.ToText()}\t{Rdata.Format(Type, Data)}";
}
