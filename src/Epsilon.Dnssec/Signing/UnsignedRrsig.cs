using Epsilon.Dns;
using Epsilon.Zones;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Dnssec;

/// <summary>An RRSIG that lacks only its signature, with the octets that the signature must cover (RFC 4034 3.1.8.1).</summary>
internal sealed class UnsignedRrsig
{
    private const int RecordFieldsLength = 10;

    private readonly int _fieldsLength;
    private int _filled;

    private UnsignedRrsig(in Subject subject, ZoneKeys keys, Lifetime lifetime, int records, int dataLength)
    {
        Key = keys.For(subject.Type, atApex: subject.Owner.Length == keys.Origin.Wire.Length);
        _filled = _fieldsLength = Rrsig.SignerAt + keys.Origin.Wire.Length;
        SignedData = new byte[_fieldsLength + (records * (subject.Owner.Length + RecordFieldsLength)) + dataLength];
        var fields = SignedData.AsSpan();
        WriteUInt16BigEndian(fields, (ushort)subject.Type);
        fields[2] = (byte)Key.Algorithm;
        fields[3] = (byte)(WireName.CountLabels(subject.Owner) - (WireName.IsWildcard(subject.Owner) ? 1 : 0));
        WriteUInt32BigEndian(fields[4..], subject.Ttl);
        WriteUInt32BigEndian(fields[8..], unchecked((uint)lifetime.Expiration.ToUnixTimeSeconds()));
        WriteUInt32BigEndian(fields[12..], unchecked((uint)lifetime.Inception.ToUnixTimeSeconds()));
        WriteUInt16BigEndian(fields[16..], Key.Tag);
        keys.Origin.Wire.CopyTo(fields[Rrsig.SignerAt..]);
    }

    public ZoneKey Key { get; }

    public byte[] SignedData { get; }

    /// <param name="owner">In canonical form.</param>
    public static UnsignedRrsig Over(ReadOnlySpan<byte> owner, RRset set, ZoneKeys keys, Lifetime lifetime)
    {
        var (records, dataLength) = (0, 0);
        foreach (var data in set)
            (records, dataLength) = (records + 1, dataLength + data.Length);
        var subject = new Subject(owner, set.Type, set.Ttl);
        var rrsig = new UnsignedRrsig(subject, keys, lifetime, records, dataLength);
        foreach (var data in set)
            rrsig.Append(subject, data);
        return rrsig;
    }

    /// <param name="record">In canonical form, and the only one of its RRset.</param>
    public static UnsignedRrsig Over(in RecordView record, ZoneKeys keys, Lifetime lifetime)
    {
        var subject = new Subject(record.Owner, record.Type, record.Ttl);
        var rrsig = new UnsignedRrsig(subject, keys, lifetime, 1, record.Data.Length);
        rrsig.Append(subject, record.Data);
        return rrsig;
    }

    /// <summary>The data of the finished record.</summary>
    public byte[] With(ReadOnlySpan<byte> signature) => [.. SignedData.AsSpan(0, _fieldsLength), .. signature];

    private void Append(in Subject subject, ReadOnlySpan<byte> data)
    {
        subject.Owner.CopyTo(SignedData.AsSpan(_filled));
        var fields = SignedData.AsSpan(_filled + subject.Owner.Length);
        WriteUInt32BigEndian(fields, ((uint)subject.Type << 16) | 1);
        WriteUInt32BigEndian(fields[4..], subject.Ttl);
        WriteUInt16BigEndian(fields[8..], (ushort)data.Length);
        data.CopyTo(fields[RecordFieldsLength..]);
        _filled += subject.Owner.Length + RecordFieldsLength + data.Length;
    }

    private readonly ref struct Subject(ReadOnlySpan<byte> owner, RecordType type, uint ttl)
    {
        public ReadOnlySpan<byte> Owner { get; } = owner;

        public RecordType Type => type;

        public uint Ttl => ttl;
    }
}
