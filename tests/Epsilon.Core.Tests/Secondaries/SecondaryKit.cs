using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Secondaries;

/// <summary>A node that follows test primaries.</summary>
public abstract class SecondaryKit : NodeKit, IDisposable
{
    private protected SecondaryKit() => (Primary, Second) = (new TestPrimary(Time), new TestPrimary(Time));

    private protected TestPrimary Primary { get; }

    private protected TestPrimary Second { get; }

    private protected TransferLimits Limits { get; set; } = new(1 << 30, TimeSpan.FromDays(999), TestNode.Patience);

    private protected RefreshZone Refresh { get; private set; } = new(Origin);

    public void Dispose()
    {
        Primary.Dispose();
        Second.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected static ZoneVersion Version(uint serial, string records = "") =>
        WithSerial(ZoneText.With($"{records}\nversion TXT {serial}"), serial);

    private protected static ZoneVersion WithSerial(ZoneVersion zone, uint serial) =>
        zone.Apply(Changeset.SettingSerial(zone, new Serial(serial)));

    private protected static string Hosts(int count) =>
        string.Concat(Enumerable.Range(0, count).Select(i => $"host{i} A 192.0.2.1\n"));

    /// <summary>Starts the node as a secondary, and has it take the first version.</summary>
    private protected async Task Follow(ZoneVersion first, SigningMode? mode = null, bool hasSecond = false)
    {
        TestPrimary[] primaries = hasSecond ? [Primary, Second] : [Primary];
        var peers = primaries.Select(primary => new Peer(primary.Endpoint, primary.UsesTsig ? TestTsig.Key : null));
        var secondary = new Secondary([.. peers], new LoadZone(first.Origin, "", mode), Limits);
        Settings = Settings with { Secondaries = new Dictionary<Name, Secondary> { [first.Origin] = secondary } };
        (Primary.Zone, Refresh) = (first, new RefreshZone(first.Origin));
        await Succeed(new OpenZone(first.Origin));
        Assert.Equal("AXFR", Primary.TakeRequests());
    }

    /// <summary>Asserts that a refresh makes these requests, and brings all of the zone into service.</summary>
    private protected async Task Takes(ZoneVersion zone, string requests = "SOA IXFR", bool force = false)
    {
        Primary.Zone = zone;
        var served = await Succeed(Refresh with { Force = force });
        bool IsTheirs(ResourceRecord record) => served.Mode == SigningMode.Presigned
            || !(record.Type.IsMadeBySigner() || record.Type is RecordType.SOA or RecordType.DNSKEY);

        Assert.Equal(requests, Primary.TakeRequests());
        Assert.Equal(zone.Records().Where(IsTheirs), served.Data.Records().Where(IsTheirs));
    }

    /// <summary>Asserts that a refresh makes these requests and fails, and that the last version stays.</summary>
    private protected async Task Rejects(
        ZoneVersion zone, string because, string requests = "SOA IXFR AXFR", bool force = false)
    {
        var before = Node.Catalog[zone.Origin]!;
        Primary.Zone = zone;

        var report = await Fail(Refresh with { Force = force }, because);

        Assert.Equal(requests, Primary.TakeRequests());
        Assert.Equal(before.Number, report.Version);
        Assert.Same(before.Data, Node.Catalog[zone.Origin]!.Data);
    }
}
