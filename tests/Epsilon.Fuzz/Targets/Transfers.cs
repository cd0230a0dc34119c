using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Fuzz.Fixtures;
using Epsilon.Replication.Wire;
using Epsilon.Zones;
using Google.Protobuf;

namespace Epsilon.Fuzz.Targets;

/// <summary>
/// An octet of options, and then a primary's messages or the link's changes. The low three bits choose the zone held.
/// </summary>
internal sealed class Transfers : Target
{
    private const byte OverLink = 8;
    private const byte Incremental = 16;
    private const byte WithKey = 32;
    private const byte FirstSignedOnly = 64;

    private static readonly TransferLimits Limits = new(1 << 20, TimeSpan.FromHours(1), TimeSpan.FromHours(1));

    public override IEnumerable<byte[]> Seeds()
    {
        string[] edits = ["+n.e NS ns", "-s DS 1 13 99 00", "-*.w TXT wild\n+w DNAME e", "+e NS ns\n+e DS 1 13 99 00"];
        foreach (var (index, zone) in SampleZones.All.Index())
        {
            foreach (var changes in edits.Select(lines => SampleZones.Change(zone, lines)))
            {
                yield return [(byte)(index | OverLink), .. changes.ToWire(new(), new()).ToByteArray()];
                if (zone.Keys is not null)
                    continue;
                List<ResourceRecord> deleted = SoaFirst(changes.Deleted), added = SoaFirst(changes.Added);
                yield return Stream(index | Incremental, [added[0], .. deleted, .. added, added[0]]);
            }

            var records = SoaFirst(zone.Data.Records());
            yield return Stream(index | (index % 2 * WithKey), [.. records, records[0]]);
        }

        var apex = SoaFirst(ZoneText.With("").Records());
        foreach (var records in SampleZones.EveryType().Where(record => record.Type != RecordType.SOA).Chunk(4))
            yield return Stream(0, [.. apex, .. records, apex[0]]);
    }

    protected override void Run(byte[] input)
    {
        if (input is not [var options, .. var rest])
            return;
        try
        {
            if ((options & OverLink) != 0)
                Follow(SampleZones.All[options & 7], rest);
            else
                Fetch(SampleZones.All[options & 7], options, Split(rest));
        }
        catch (Exception error) when (error is InvalidChangeException || ((options & OverLink) == 0
            ? error is PeerException
            : error is InvalidProtocolBufferException or InvalidDataException))
        {
            Assert.NotEmpty(error.Message);
        }
    }

    private static List<ResourceRecord> SoaFirst(IEnumerable<ResourceRecord> records) =>
        [.. records.OrderBy(record => record.Type != RecordType.SOA)];

    private static byte[] Stream(int options, List<ResourceRecord> records)
    {
        var type = (options & Incremental) == 0 ? RecordType.AXFR : RecordType.IXFR;
        var messages = records.Chunk(5).Select(some => Wire.Message(0x8400, type, [.. some.Select(Wire.In)], []));
        return [(byte)options, .. Join(messages)];
    }

    private static void Follow(ServedZone held, byte[] wire)
    {
        var changes = Changes.Parser.ParseFrom(wire).ToChangeset();
        Assert.Equal(changes.Records, changes.ToWire(new(), new()).ToChangeset().Records);
        Admission.OfChanges(held, changes);
    }

    private static void Fetch(ServedZone held, byte options, List<byte[]> messages)
    {
        var peer = new Peer(Primary.Endpoint, (options & WithKey) == 0 ? null : SampleZones.Tsig);
        var soa = (options & Incremental) == 0 ? null : Changeset.SettingSerial(held.Data, held.Data.Serial).Added[0];
        var primary = Primary.AnswerAsync(messages, index => index == 0 || (options & FirstSignedOnly) == 0);
        try
        {
            using var transfer = IncomingTransfer.Begin(peer, held.Origin, soa, Limits, SampleZones.Time, default);
            if (transfer.Kind == TransferKind.Whole)
                TakeWhole(transfer, held);
            else if (transfer.Kind == TransferKind.Incremental)
                TakeSteps(transfer, held);
        }
        finally
        {
            primary.GetAwaiter().GetResult();
        }
    }

    private static void TakeWhole(IncomingTransfer transfer, ServedZone like)
    {
        using var file = ZoneFile.Receive("record", like.Origin, transfer.Records(), new(), new Workspace());
        Assert.Equal(transfer.Serial, file.Zone.Serial);
        Admission.OfWhole(file.Zone, like, Scrutiny.Structure);
    }

    private static void TakeSteps(IncomingTransfer transfer, ServedZone held)
    {
        var draft = new Draft(held.Data);
        foreach (var (deleted, added) in transfer.Steps())
            draft.Apply(new Changeset(deleted, added));
        Assert.Equal(transfer.Serial, draft.Zone.Serial);
        Admission.OfChanges(held, draft.ToChangeset());
    }
}
