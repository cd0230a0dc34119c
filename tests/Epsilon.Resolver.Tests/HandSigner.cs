using Epsilon.Dns;

namespace Epsilon.Resolver.Tests;

/// <summary>Signs RRsets that Epsilon's signer would not make, with the keys of the zones here.</summary>
internal static class HandSigner
{
    /// <param name="set">With a lower-case owner, and canonical data.</param>
    public static List<ResourceRecord> Signed(IReadOnlyList<ResourceRecord> set, string zone)
    {
        var (first, keys) = (set[0], new TestKeys(Name.Parse(zone)));
        var key = first.Type == RecordType.DNSKEY ? keys.Keys.Ksk : keys.Keys.Zsk;
        var unsigned = ResourceRecord.Parse($"{first.Owner} RRSIG {first.Type} 13 {first.Owner.Labels} {first.Ttl} "
            + $"20310101000000 20290101000000 {key.Tag} {zone} AA==");

        byte[] fields = [.. unsigned.Data.Span[..^1]];
        var sorted = set.OrderBy(record => Convert.ToHexString(record.Data.Span), StringComparer.Ordinal);
        var signature = keys.Sign(key, [.. fields, .. sorted.SelectMany(WireOf)]);
        return [.. set, unsigned with { Data = (byte[])[.. fields, .. signature] }];
    }

    private static byte[] WireOf(ResourceRecord record)
    {
        var wire = new byte[record.View.WireLength];
        record.View.WriteTo(wire);
        return wire;
    }
}
