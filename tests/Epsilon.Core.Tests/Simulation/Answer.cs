using System.Security.Cryptography;
using Epsilon.Dns;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Core.Tests.Simulation;

/// <summary>A key as a DS, a DNSKEY or an RRSIG record names it.</summary>
/// <param name="Digest">That of RFC 4034 5.1.4, which an RRSIG lacks.</param>
internal sealed record KeyName(byte Algorithm, ushort Tag, string Digest = "")
{
    public static KeyName OfDs(ResourceRecord ds) =>
        new(ds.Data.Span[2], ReadUInt16BigEndian(ds.Data.Span), Convert.ToHexString(ds.Data.Span[4..]));

    /// <summary>RFC 4034 appendix B.</summary>
    public static KeyName OfDnskey(ResourceRecord key)
    {
        var (sum, data) = (0, key.Data.ToArray());
        for (var i = 0; i < data.Length; i++)
            sum += i % 2 == 0 ? data[i] << 8 : data[i];
        var digest = SHA256.HashData([.. key.Owner.Wire, .. data]);
        return new(data[3], (ushort)(sum + (sum >> 16)), Convert.ToHexString(digest));
    }

    public static KeyName OfRrsig(ResourceRecord rrsig) =>
        new(rrsig.Data.Span[2], ReadUInt16BigEndian(rrsig.Data.Span[16..]));

    public bool Is(KeyName other) => (Algorithm, Tag) == (other.Algorithm, other.Tag);

    public override string ToString() => $"{Tag}/{Algorithm}";
}

/// <summary>One RRset as a resolver gets it, or the answer that there is none.</summary>
/// <param name="Type">DS, DNSKEY, or ANY for all other data and for denials.</param>
/// <param name="Keys">Those that a DS or DNSKEY RRset names.</param>
internal sealed record Answer(RecordType Type, List<KeyName> Keys, List<KeyName> Signers, uint Ttl)
{
    /// <summary>Equal for answers that validate alike.</summary>
    public string Text { get; } = $"{(Type == RecordType.ANY ? "data" : Type)} [{string.Join(' ', Keys)}] "
        + $"by [{string.Join(' ', Signers)}]";

    public DateTimeOffset From { get; init; }

    public DateTimeOffset To { get; init; } = DateTimeOffset.MaxValue;

    public static Answer OfDs(IEnumerable<ResourceRecord> records, uint ttl) =>
        new(RecordType.DS, [.. records.Select(KeyName.OfDs)], [], ttl);

    /// <summary>A denial that is signed when it is asked for, and so is never old.</summary>
    public static Answer OnDemand(IEnumerable<ResourceRecord> signatures, uint ttl) =>
        new(RecordType.ANY, [], [.. signatures.Select(KeyName.OfRrsig)], ttl);

    /// <summary>CDS and CDNSKEY are left out: they count only beside the keys of their time (RFC 7344 4.1).</summary>
    public static List<Answer> OfZone(List<ResourceRecord> zone)
    {
        var signatures = zone.Where(record => record.Type == RecordType.RRSIG)
            .ToLookup(record => (record.Owner, (RecordType)ReadUInt16BigEndian(record.Data.Span)));
        List<Answer> answers =
        [
            .. zone.Where(record => record.Type is not (RecordType.RRSIG or RecordType.CDS or RecordType.CDNSKEY))
                .GroupBy(record => (record.Owner, record.Type)).Select(set => Of([.. set], [.. signatures[set.Key]])),
        ];
        if (!answers.Exists(answer => answer.Type == RecordType.DNSKEY))
        {
            var soa = zone.Find(record => record.Type == RecordType.SOA)!;
            answers.Add(new(RecordType.DNSKEY, [], [], Math.Min(soa.Ttl, ReadUInt32BigEndian(soa.Data.Span[^4..]))));
        }

        return answers;
    }

    public bool Mentions(ushort tag) => Keys.Concat(Signers).Any(key => key.Tag == tag);

    private static Answer Of(List<ResourceRecord> set, List<ResourceRecord> signatures)
    {
        var isKeys = set[0].Type == RecordType.DNSKEY;
        DateTimeOffset? TimeAt(ResourceRecord rrsig, int at) =>
            DateTimeOffset.FromUnixTimeSeconds(ReadUInt32BigEndian(rrsig.Data.Span[at..]));

        // The signer verifies what it makes, but a signature over keys may have been made for other keys.
        return new(
            isKeys ? RecordType.DNSKEY : RecordType.ANY,
            isKeys ? set.ConvertAll(KeyName.OfDnskey) : [],
            [.. signatures.Where(rrsig => !isKeys || KeySignatures.Verify(set, rrsig)).Select(KeyName.OfRrsig)],
            set[0].Ttl)
        {
            From = signatures.Max(rrsig => TimeAt(rrsig, 12)) ?? default,
            To = signatures.Min(rrsig => TimeAt(rrsig, 8)) ?? DateTimeOffset.MaxValue,
        };
    }
}
