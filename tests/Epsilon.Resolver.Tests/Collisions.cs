using Epsilon.Dns;
using Epsilon.Dnssec.Validation;

namespace Epsilon.Resolver.Tests;

/// <summary>A zone that makes a naive validator try each of many keys on each of many signatures.</summary>
internal static class Collisions
{
    /// <summary>Puts keys with the tag of the zone-signing key before it, in a well-signed RRset.</summary>
    public static DnsReply WithKeys(DnsReply reply, int count)
    {
        if (reply.Type != RecordType.DNSKEY)
            return reply;

        var keys = reply.Without(RecordType.RRSIG).Answer;
        var zsk = keys.Single(record => record.Data.Span is [1, 0, ..]);
        var others = Enumerable.Range(0, int.MaxValue).Select(seed => Shuffled(zsk, new Random(seed))).Distinct()
            .Where(key => key != zsk).Take(count);
        return reply with { Answer = HandSigner.Signed([.. others, .. keys], $"{reply.Name}") };
    }

    /// <summary>Puts signatures that do not verify before the one that does.</summary>
    public static DnsReply WithSignatures(DnsReply reply, int count)
    {
        var good = reply.Answer.Single(record => record.Type == RecordType.RRSIG);
        var bad = Enumerable.Range(1, count).Select(bits => good.Flipping(^1, bits));
        return reply with { Answer = [.. bad, .. reply.Answer] };
    }

    /// <summary>A tag is a sum of 16-bit words, so their order does not change it.</summary>
    private static ResourceRecord Shuffled(ResourceRecord key, Random random)
    {
        var words = key.Data[4..].ToArray().Chunk(2).ToArray();
        random.Shuffle(words);
        return key with { Data = (byte[])[.. key.Data.Span[..4], .. words.SelectMany(word => word)] };
    }
}
