using Epsilon.Dns;
using Epsilon.Zones;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Dnssec;

/// <summary>An RRSIG that lacks only its signature, with the octets that this must cover (RFC 4034 3.1.8.1).</summary>
internal sealed class UnsignedRrsig
{
    private readonly int _fieldsLength;

    /// <param name="first">One of the records.</param>
    private UnsignedRrsig(in RecordView first, int recordsLength, Name origin, ZoneKey key, Lifetime lifetime)
    {
        Key = key;
        _fieldsLength = Rrsig.SignerAt + origin.Wire.Length;
        SignedData = new byte[_fieldsLength + recordsLength];
        var fields = SignedData.AsSpan();
        WriteUInt16BigEndian(fields, (ushort)first.Type);
        fields[2] = (byte)Key.Algorithm;
        fields[3] = (byte)Rrsig.LabelsOf(first.Owner);
        WriteUInt32BigEndian(fields[4..], first.Ttl);
        WriteUInt32BigEndian(fields[8..], unchecked((uint)lifetime.Expiration.ToUnixTimeSeconds()));
        WriteUInt32BigEndian(fields[12..], unchecked((uint)lifetime.Inception.ToUnixTimeSeconds()));
        WriteUInt16BigEndian(fields[16..], Key.Tag);
        origin.Wire.CopyTo(fields[Rrsig.SignerAt..]);
    }

    public ZoneKey Key { get; }

    public byte[] SignedData { get; }

    private Span<byte> Records => SignedData.AsSpan(_fieldsLength);

    /// <param name="owner">In canonical form.</param>
    /// <returns>One for each key that signs such a set.</returns>
    public static UnsignedRrsig[] Over(ReadOnlySpan<byte> owner, RRset set, ZoneKeys keys, Lifetime lifetime)
    {
        var signers = keys.For(set.Type, atApex: owner.Length == keys.Origin.Wire.Length);
        var rrsigs = new UnsignedRrsig[signers.Count];
        for (var i = 0; i < rrsigs.Length; i++)
        {
            rrsigs[i] =
                new(new(owner, set.Type, set.Ttl, set.First), set.WireLength(owner), keys.Origin, signers[i], lifetime);
            set.WriteTo(owner, rrsigs[i].Records);
        }

        return rrsigs;
    }

    /// <param name="record">In canonical form, and the only one of its RRset.</param>
    /// <returns>One for each key that signs data.</returns>
    public static UnsignedRrsig[] Over(in RecordView record, ZoneKeys keys, Lifetime lifetime)
    {
        var rrsigs = new UnsignedRrsig[keys.DataSigners.Count];
        for (var i = 0; i < rrsigs.Length; i++)
        {
            rrsigs[i] = new(record, record.WireLength, keys.Origin, keys.DataSigners[i], lifetime);
            record.WriteTo(rrsigs[i].Records);
        }

        return rrsigs;
    }

    /// <summary>The data of the finished record.</summary>
    /// <param name="signature">As the key store gives it.</param>
    public byte[] With(ReadOnlySpan<byte> signature) =>
        [.. SignedData.AsSpan(0, _fieldsLength), .. Key.Alias, .. signature];
}
