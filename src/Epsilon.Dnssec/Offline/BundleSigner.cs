using Epsilon.Dns;
using Epsilon.Dnssec.Validation;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Dnssec;

/// <summary>Signs each RRset of a bundle with each of the KSKs that the bundle has.</summary>
/// <param name="sign">Gives a key's signature over the octets, as its key store does.</param>
internal sealed class BundleSigner(
    IReadOnlyList<ZoneKey> ksks, TimeSpan backdating, TimeSpan validity, Func<ZoneKey, byte[], byte[]> sign)
{
    public KeyBundle Sign(KeyBundle bundle)
    {
        var signers = ksks.Where(key => bundle.Records.Any(record => key.Data.Span.SequenceEqual(record.Data.Span)));
        return bundle with
        {
            Records =
            [
                .. SignedSet.Group(bundle.Records)
                    .SelectMany(set => set.Records.Concat(signers.Select(key => Sign(set, key, bundle.From)))),
            ],
        };
    }

    private ResourceRecord Sign(SignedSet set, ZoneKey key, DateTimeOffset from)
    {
        byte[] fields = [.. new byte[Rrsig.SignerAt], .. set.Owner.ToLower().Wire];
        var ttl = set.Records[0].Ttl;
        WriteUInt16BigEndian(fields, (ushort)set.Type);
        (fields[2], fields[3]) = ((byte)key.Algorithm, (byte)Rrsig.LabelsOf(set.Owner.Wire));
        WriteUInt32BigEndian(fields.AsSpan(4), ttl);
        WriteUInt32BigEndian(fields.AsSpan(8), unchecked((uint)(from + validity).ToUnixTimeSeconds()));
        WriteUInt32BigEndian(fields.AsSpan(12), unchecked((uint)(from - backdating).ToUnixTimeSeconds()));
        WriteUInt16BigEndian(fields.AsSpan(16), key.Tag);
        var signature = sign(key, set.SignedData(new Rrsig(fields)));
        return new ResourceRecord(set.Owner, RecordType.RRSIG, ttl, (byte[])[.. fields, .. key.Alias, .. signature]);
    }
}
