namespace Epsilon.Dns;

/// <summary>A record of class IN in someone else's buffers.</summary>
public readonly ref struct RecordView(ReadOnlySpan<byte> owner, RecordType type, uint ttl, ReadOnlySpan<byte> data)
{
    /// <summary>In wire form, uncompressed.</summary>
    public ReadOnlySpan<byte> Owner { get; } = owner;

    public RecordType Type { get; } = type;

    public uint Ttl { get; } = ttl;

    public ReadOnlySpan<byte> Data { get; } = data;

    public ResourceRecord ToRecord() => new(new Name(Owner), Type, Ttl, Data.ToArray());

    /// <summary>One absolute master-file line.</summary>
    public override string ToString() =>
        $"{NameText.Format(Owner)}\t{Ttl}\tIN\t{Type.ToText()}\t{Rdata.Format(Type, Data)}";
}
