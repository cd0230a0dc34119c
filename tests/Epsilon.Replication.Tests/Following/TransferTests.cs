using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication.Wire;
using Google.Protobuf;

namespace Epsilon.Replication.Tests.Following;

public sealed class TransferTests : LinkKit
{
    private static readonly Draft First = Draft.Plain(1), Second = Draft.Plain(2), Third = Draft.Plain(3);

    private static readonly Dictionary<string, (Action<List<FromCore>> Spoil, string Reason)> SnapshotFaults = new()
    {
        ["a corrupt chunk"] = (all => all[2].Chunk.Data = Flip(all[2].Chunk.Data), "does not match its checksum"),
        ["a lost chunk"] = (all => all.RemoveAt(1), "does not continue"),
        ["a repeated chunk"] = (all => all.Insert(1, all[1]), "does not continue"),
        ["too many octets"] = (all => all[0].Start.Length--, "does not continue"),
        ["no start"] = (all => all.RemoveAt(0), "outside any snapshot"),
        ["no base"] = (all => all[0].Start.Base = null, "malformed"),
        ["a base after the target"] = (all => all[0].Start.Base.Number++, "malformed"),
        ["another checksum"] = (all => all[0].Start.Checksum++, "not the one that was announced"),
        ["a resumption of nothing"] = (all => all[0].Start.Offset = 1, "resumes at 1"),
        ["changes among the chunks"] = (all => all.Insert(2, Third.AsChangesTo(Second)), "no place for them"),
        ["an unknown mode"] = (all => all[0].Start.Signing.Mode = 99, "later release"),
        ["no keys"] = (all => all[0].Start.Signing.Mode = (int)SigningMode.WhiteLies, "without its public keys"),
    };

    private static readonly Dictionary<string, (Action<Changes> Spoil, string Reason)> ChangeFaults = new()
    {
        ["a gap before"] = (changes => (changes.From.Number, changes.To.Number) = (2, 3), "There is a gap"),
        ["a gap within"] = (changes => changes.To.Number++, "There is a gap"),
        ["another history"] = (changes => changes.From.Stamp++, "another history"),
        ["no positions"] = (changes => changes.From = changes.To = null, "does not follow"),
        ["a missing record"] = (changes => changes.Deleted[1].Type = 99, "no such record"),
        ["a malformed name"] = (changes => changes.Added[1].Owner = ByteString.CopyFrom(9, 1), "name is malformed"),
        ["malformed data"] = (changes => changes.Added[1].Type = (uint)RecordType.A, "is malformed"),
        ["no type"] = (changes => changes.Added[1].Type = 65536, "not a type"),
        ["a foreign name"] = (changes => changes.Added[1].Owner = Name.Parse("u.").ToWire(), "outside the zone"),
    };

    public static TheoryData<string> SnapshotFaultNames => [.. SnapshotFaults.Keys];

    public static TheoryData<string> ChangeFaultNames => [.. ChangeFaults.Keys];

    [Theory]
    [MemberData(nameof(SnapshotFaultNames))]
    public async Task A_snapshot_is_rejected_once_and_whole_for(string fault)
    {
        await Accepts(First);
        var messages = Second.AsSnapshot();
        SnapshotFaults[fault].Spoil(messages);

        await Rejects(SnapshotFaults[fault].Reason, First, messages);
        await Accepts(Second);
    }

    [Theory]
    [MemberData(nameof(ChangeFaultNames))]
    public async Task Changes_are_rejected_once_and_whole_for(string fault)
    {
        await Accepts(First);
        var message = Second.AsChangesTo(First);
        ChangeFaults[fault].Spoil(message.Changes);

        await Rejects(ChangeFaults[fault].Reason, First, message, Third.AsChangesTo(Second));
        await Accepts(Second, Second.AsChangesTo(First));
    }

    [Fact]
    public async Task A_gap_in_the_changes_behind_a_snapshot_rejects_the_snapshot_too()
    {
        await Accepts(First);

        await Rejects("There is a gap", First, Draft.Plain(4).AsSnapshotOf(Second));
        await Accepts(Third, Third.AsSnapshotOf(Second));
    }

    [Fact]
    public async Task Nothing_older_replaces_or_removes_a_version()
    {
        await Accepts(Second);

        await Rejects("older", Second, First.AsSnapshot());
        await Rejects("older", Second, First.AsRemoval());
    }

    [Fact]
    public async Task The_snapshot_of_another_zone_is_rejected()
    {
        await Accepts(First);

        await Rejects("not the one", First, Second.AsSnapshot(Draft.Plain(2, origin: "u.").Octets));
        Assert.Single(Catalog.Zones);
    }

    [Fact]
    public async Task Signatures_are_verified_unless_the_zone_is_presigned_and_says_otherwise()
    {
        var good = await Accepts(Draft.Signed(1, "www A 192.0.2.1"));
        var changed = good.Data.Apply(ZoneText.Changes("- www A 192.0.2.1\n+ www 3600 A 192.0.2.2"));
        var bad = good with { Number = 2, Data = changed.Fold(Path.Combine(Folder, "unused")) };
        var excused = bad with { Signing = new(bad.Signing) { IsUnverified = true } };

        await Rejects("www.t.", good, bad.AsChangesTo(good));
        await Rejects("www.t.", good, bad.AsSnapshot());
        await Rejects("www.t.", good, excused.AsSnapshot());
        await Accepts(bad with { Signing = new() { Mode = (int)SigningMode.Presigned, IsUnverified = true } });
    }

    [Fact]
    public async Task A_message_of_a_later_release_is_passed_over()
    {
        await Stream.Send(FromCore.Parser.ParseFrom([0x7A, 1, 0]));

        await Accepts(First);
    }

    [Fact]
    public async Task A_version_is_not_served_before_its_last_message()
    {
        await Accepts(First);
        var fourth = Draft.Plain(4);
        var messages = fourth.AsSnapshotOf(Second, Third);

        foreach (var message in messages[..^1])
        {
            await Stream.Send(message);
            await Settle();
            First.AssertIsServedBy(Catalog);
        }

        await Accepts(fourth, messages[^1]);
    }

    [Fact]
    public async Task A_reader_sees_only_whole_versions_that_were_accepted()
    {
        var versions = Enumerable.Range(1, 30).Select(number => Draft.Plain(number)).ToList();
        await Accepts(versions[0]);
        var sending = Task.Run(async () =>
        {
            foreach (var (held, next) in versions.Zip(versions[1..]))
            {
                await Rejects("CNAME", held, Draft.Plain(next.Number, "a CNAME b\na TXT x").AsChangesTo(held));
                await Accepts(next, next.Number % 5 == 0 ? next.AsSnapshot() : [next.AsChangesTo(held)]);
            }
        });

        await Task.WhenAll(sending, Task.Factory.StartNew(Read, TaskCreationOptions.LongRunning));

        void Read()
        {
            for (ServedZone zone; !sending.IsCompleted; Thread.Yield())
            {
                zone = Catalog[First.Origin]!;
                Assert.Equal(versions[(int)zone.Number - 1].Data.Records(), zone.Data.Records());
            }
        }
    }

    private static ByteString Flip(ByteString data) => ByteString.CopyFrom([(byte)~data[0], .. data.Span[1..]]);
}
