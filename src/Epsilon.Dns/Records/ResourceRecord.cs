namespace Epsilon.Dns;

/// <summary>A record of class IN. Owners compare as names do, and data octet for octet.</summary>
public sealed record ResourceRecord(Name Owner, RecordType Type, uint Ttl, ReadOnlyMemory<byte> Data)
{
    public RecordView View => new(Owner.Wire, Type, Ttl, Data.Span);

    /// <summary>Reads one record in master-file form. Without a TTL it gets <paramref name="defaultTtl"/>.</summary>
    /// <exception cref="FormatException">The text is not exactly one record; the message says why.</exception>
    public static ResourceRecord Parse(string line, Name origin = default, uint defaultTtl = 3600) =>
        SingleRecord.Parse(line, origin, defaultTtl);

    public bool Equals(ResourceRecord? other) =>
        other is not null && Type == other.Type && Ttl == other.Ttl && Owner == other.Owner
        && Data.Span.SequenceEqual(other.Data.Span);

    public override int GetHashCode()
    {
        var data = new HashCode();
        data.AddBytes(Data.Span);
        return HashCode.Combine(Owner, Type, Ttl, data.ToHashCode());
    }

    /// <summary>One absolute master-file line.</summary>
    public override string ToString() => View.ToString();
}
