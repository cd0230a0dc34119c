using System.IO.Hashing;
using System.Text;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Replication.Tests.Following;

/// <summary>Snapshots that a faulty sender wrote, so that all their checksums are right.</summary>
public sealed class MalformedSnapshotTests : LinkKit
{
    private const int NodesEndField = 28;

    private static readonly Draft First = Draft.Plain(1), Second = Draft.Plain(2, "aaa TXT xyz\nbbb TXT uvw");

    [Theory]
    [InlineData("\u0004bbb\0", "\u0004AAA\0", "malformed")]
    [InlineData("\u0004bbb\0", "\u0004aaa\0", "malformed")]
    [InlineData("\u0004bbb\0", "\u0004b\0\0\0", "malformed")]
    [InlineData("\u0004bbb\0", "\u00F0bbb\0", "malformed")]
    [InlineData("\u0003uvw", "\u0009uvw", "The TXT data of bbb.t. is malformed")]
    [InlineData("\u0004\u0003uvw", "\u00FF\u0003uvw", "malformed")]
    [InlineData("EPSZONE\n\u0001", "EPSZONE\n\u0002", "format 2")]
    public async Task A_malformed_snapshot_is_rejected(string found, string put, string reason)
    {
        await Accepts(First);
        var octets = Second.Octets;
        Encoding.Latin1.GetBytes(put).CopyTo(octets, octets.AsSpan().IndexOf(Encoding.Latin1.GetBytes(found)));

        await Rejects(reason, First, Second.AsSnapshot(Seal(octets)));
        await Accepts(Second);
    }

    [Fact]
    public async Task A_snapshot_without_an_soa_is_rejected()
    {
        await Accepts(First);
        using var writer = new SnapshotWriter(First.Origin, path: null);

        await Rejects("SOA", First, (Second with { Data = new ZoneVersion(writer.Finish()) }).AsSnapshot());
    }

    [Fact]
    public async Task The_senders_indexes_are_not_used()
    {
        var octets = Second.Octets;
        octets.AsSpan((int)BitConverter.ToInt64(octets, NodesEndField)..).Fill(0xFF);

        await Accepts(Second, Second.AsSnapshot(Seal(octets)));
        Assert.True(Catalog[Second.Origin]!.Data.At(Name.Parse("bbb.t.")).Has(RecordType.TXT));
    }

    [Fact]
    public async Task No_damaged_octet_of_a_signed_zone_changes_what_is_served()
    {
        var zone = await Accepts(Draft.Signed(1, "www A 192.0.2.1"));
        var (end, rejections) = (BitConverter.ToInt64(zone.Octets, NodesEndField), 0);
        for (var at = 0; at < end; at++)
        {
            var octets = zone.Octets;
            octets[at] ^= 0x81;

            var verdict = await Stream.Offer(zone.AsSnapshot(Seal(octets), chunkLength: octets.Length));

            rejections += verdict.Rejection.Length > 0 ? 1 : 0;
            Assert.Equal(WithoutTtls(zone.Data), WithoutTtls(Catalog[zone.Origin]!.Data));
        }

        Assert.InRange(rejections, end * 9 / 10, end);
    }

    private static IEnumerable<ResourceRecord> WithoutTtls(ZoneVersion zone) =>
        zone.Records().Select(record => record with { Ttl = 0 });

    private static byte[] Seal(byte[] octets)
    {
        BitConverter.TryWriteBytes(octets.AsSpan(^16), XxHash3.HashToUInt64(octets.AsSpan(..^16)));
        BitConverter.TryWriteBytes(octets.AsSpan(^8), XxHash3.HashToUInt64(octets.AsSpan(^16..^8)));
        return octets;
    }
}
