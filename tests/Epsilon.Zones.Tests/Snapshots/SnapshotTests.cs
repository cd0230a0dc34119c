using Epsilon.Dns;

namespace Epsilon.Zones.Tests.Snapshots;

public sealed class SnapshotTests : IDisposable
{
    private const string Sample = """
        a.b.c   A    192.0.2.1
        one     NS   ns1.hosting.example.
        one     NS   ns2.hosting.example.
        two     NS   ns1.hosting.example.
        two     NS   ns2.hosting.example.
        two     DS   1 13 99 00
        two     NSEC t. NS DS
        0p9mhaveqvm6t7vbl5lop2u3t2rp3tom NSEC3 1 1 0 - 0p9mhaveqvm6t7vbl5lop2u3t2rp3tom NS
        \000\@  TYPE65280 \# 1 00
        """;

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void Format_1_still_opens_whole()
    {
        var stored = new ZoneVersion(
            Snapshot.Open(Repository.PathOf("tests/Epsilon.Zones.Tests/Fixtures/format-1.snapshot")));

        Assert.Equal(ZoneText.With(Sample).Records(), stored.Records());
        Assert.True(stored.TryFind(Name.Parse("b.c").ToKey(), out var node) && node.IsEmpty);
        var cursor = stored.From(Name.Parse("p").ToKey());
        Assert.True(cursor.MoveNext() && cursor.Current.IsDelegation);
        Assert.True(stored.TryFindLink(ChainKind.Nsec, [], orAt: true, out node) && node.Has(RecordType.NSEC));
        Assert.True(stored.TryFindLink(ChainKind.Nsec3, [], orAt: true, out node) && node.Has(RecordType.NSEC3));
    }

    [Fact]
    public void Any_damaged_octet_or_wrong_length_is_noticed()
    {
        var bytes = BytesOf(ZoneText.With(Sample));
        for (var at = 0; at < bytes.Length; at++)
        {
            bytes[at] ^= 0x40;
            Assert.Throws<InvalidDataException>(() => Snapshot.FromBytes(bytes));
            bytes[at] ^= 0x40;
            Assert.Throws<InvalidDataException>(() => Snapshot.FromBytes(bytes.AsSpan(0, at)));
        }

        Assert.Equal(11, Snapshot.FromBytes(bytes).Records);
    }

    [Fact]
    public void A_later_format_is_named_in_the_refusal()
    {
        var bytes = BytesOf(ZoneText.With(Sample));
        bytes[8] = 2;

        Assert.Contains("format 2", Assert.Throws<InvalidDataException>(() => Snapshot.FromBytes(bytes)).Message);
    }

    [Fact]
    public void Equal_rrsets_are_stored_once()
    {
        var bytes = BytesOf(ZoneText.With("$GENERATE 1-100 d$ NS ns.hosting.example."));

        Assert.Equal(1, bytes.AsSpan().Count("hosting"u8));
    }

    [Fact]
    public void A_small_zone_takes_no_file()
    {
        ZoneText.With(Sample).Fold(_scratch.PathOf("snapshot"));

        Assert.Empty(Directory.GetFiles(_scratch.Root));
    }

    [Fact]
    public void A_large_zone_is_mapped_from_its_file_and_finds_every_name()
    {
        var path = _scratch.PathOf("snapshot");
        ZoneText.With("$GENERATE 1-40000 host$ TXT $").Fold(path);

        var zone = new ZoneVersion(Snapshot.Open(path));

        Assert.Equal(40_001, zone.Names);
        Assert.All(Enumerable.Range(1, 40_000), n =>
        {
            Assert.True(zone.TryFind(Name.Parse($"host{n}").ToKey(), out var node));
            Assert.Equal($"\"{n}\"", Rdata.Format(RecordType.TXT, node.Find(RecordType.TXT).First));
            Assert.False(zone.TryFind(Name.Parse($"guest{n}").ToKey(), out _));
        });
    }

    [Fact]
    public void A_snapshot_that_was_not_finished_leaves_no_file()
    {
        var zone = ZoneText.With("$GENERATE 1-60000 host$ TXT $");
        using (var writer = new SnapshotWriter(zone.Origin, _scratch.PathOf("snapshot")))
        {
            foreach (var node in zone)
                writer.Add(node);
            Assert.Single(Directory.GetFiles(_scratch.Root));
        }

        Assert.Empty(Directory.GetFiles(_scratch.Root));
    }

    private static byte[] BytesOf(ZoneVersion zone)
    {
        var bytes = new byte[zone.Snapshot.Length];
        zone.Snapshot.Read(0, bytes);
        return bytes;
    }
}
