using System.Collections.Immutable;
using Epsilon.Core.Health;
using Epsilon.Core.Link;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication.Wire;

namespace Epsilon.Core.Tests.Rollovers;

public sealed class SecondaryEvidenceTests : NodeKit
{
    private const string Secondary = "127.0.0.1:5301", Other = "127.0.0.1:5302";

    /// <summary>Those that the edge in the node's process notifies, and the serials that they answer with.</summary>
    private volatile ImmutableDictionary<string, uint?> _secondaries = [];
    private int _reports;

    public SecondaryEvidenceTests() => OwnEdge = new("own", () => new(0, 0, 0)) { AskSecondaries = ReportAsync };

    private bool HasWaitBegun =>
        Node.Replicas[Origin]!.State.Book!.Keys.Exists(key => key is { State: KeyState.Published, Until: not null });

    [Fact]
    public async Task A_rollover_waits_by_name_for_the_serial_of_its_step_and_not_for_later_ones()
    {
        var step = await Roll();
        Answer(Secondary, step - 1);
        await UntilNamed();
        await Succeed(new ChangeZone(Origin, ZoneText.Changes("+ a TXT x")));
        Assert.Equal([$"the secondary {Secondary}"], (await Node.Run(new ListKeys(Origin))).Keys!.Awaited);
        Assert.False(HasWaitBegun);

        Answer(Secondary, step);

        await Until(() => HasWaitBegun);
        Assert.Equal(ZoneHealth.Ok, Health);
        var (reports, later) = (_reports, Time.GetUtcNow() + TimeSpan.FromMinutes(5));
        await Until(() => Time.GetUtcNow() > later);
        Assert.Equal(reports, _reports);
    }

    [Fact]
    public async Task A_silent_secondary_is_awaited_until_it_is_taken_out_of_the_policy()
    {
        await Roll();
        await UntilNamed();
        Assert.Contains("take it out of `notify`", Health.Reason);

        _secondaries = [];
        await SetPolicy($"notify={Other}");
        await UntilNamed(Other);
        Answer(Other, Served.Data.Serial.Value);

        await Until(() => HasWaitBegun);
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(1000)]
    public async Task The_expire_time_ends_the_wait_only_for_a_secondary_that_does_not_answer(int offset)
    {
        Answer(Other, (uint)(await Roll() + offset));
        await UntilNamed();

        Time.Advance(TimeSpan.FromDays(6));
        await UntilReportedAgain();
        Assert.Contains(Secondary, Health.Reason);
        Time.Advance(TimeSpan.FromDays(1));
        await UntilNamed(Other);
        Assert.False(HasWaitBegun);

        Answer(Other, null);
        await Until(() => HasWaitBegun);
    }

    [Fact]
    public async Task The_secondary_of_a_zone_that_cannot_be_transferred_is_not_awaited()
    {
        await SetPolicy($"notify={Secondary}");
        await Load("", SigningMode.WhiteLies);
        await Succeed(new RollKey(Origin, KeyRole.ZoneSigning));

        await Until(() => HasWaitBegun);

        Assert.Equal(0, _reports);
    }

    [Fact]
    public async Task One_edges_sighting_is_enough_and_an_edge_that_restarts_keeps_its_secondaries()
    {
        var serial = (await Load("", SigningMode.Nsec)).Data.Serial;
        var evidence = new SecondaryEvidence(Origin, serial, Node.State, Node.Core.Edges, Time);
        KnownEdge Edge(string name, uint? seen)
        {
            Answer(Secondary, seen);
            return new KnownEdge(name, "core", serial) { Secondaries = Report(serial) };
        }

        Answer(Other, null);
        Assert.Equal([Secondary, Other], evidence.Update([Edge("a", null), Edge("b", null)]));
        Assert.Equal([Other], evidence.Update([Edge("a", null), Edge("b", serial.Value)]));
        Assert.Equal([Other], evidence.Update([Edge("a", null), Edge("b", null)]));
        Assert.Equal([Other], evidence.Update([]));
        Time.Advance(TimeSpan.FromMinutes(10));
        Assert.Empty(evidence.Update([]));
    }

    [Fact]
    public async Task A_report_from_before_the_version_proves_nothing_and_an_old_edge_owes_none()
    {
        await SetPolicy($"notify={Secondary}");
        var before = (await Load("", SigningMode.Nsec)).Data.Serial;
        var serial = (await Succeed(new ChangeZone(Origin, ZoneText.Changes("+ a TXT x")))).Data.Serial;
        var evidence = new SecondaryEvidence(Origin, serial, Node.State, Node.Core.Edges, Time);
        var old = new KnownEdge("edge", "core", serial);

        Assert.True(evidence.AwaitsReportOf(old with { Secondaries = new() }));
        Assert.True(evidence.AwaitsReportOf(old with { Secondaries = Report(before) }));
        Assert.False(evidence.AwaitsReportOf(old with { Secondaries = Report(serial) }));
        Assert.False(evidence.AwaitsReportOf(old));
        Assert.Empty(evidence.Update([old]));
        Assert.Equal([Secondary], evidence.Update([]));
    }

    /// <summary>Returns the serial that has the new key.</summary>
    private async Task<uint> Roll()
    {
        Answer(Secondary, null);
        await SetPolicy($"notify={Secondary}");
        await Load("", SigningMode.Nsec);
        await Succeed(new RollKey(Origin, KeyRole.ZoneSigning));
        return Served.Data.Serial.Value;
    }

    private void Answer(string address, uint? serial) => _secondaries = _secondaries.SetItem(address, serial);

    private Task UntilNamed(string address = Secondary) =>
        Until(() => Health.Reason?.Contains($"waits for the secondary {address}") == true);

    private Task UntilReportedAgain()
    {
        var reports = _reports;
        return Until(() => _reports > reports + 1);
    }

    private Task<SecondaryReport> ReportAsync(Name origin, CancellationToken cancellation)
    {
        Interlocked.Increment(ref _reports);
        return Task.FromResult(Report(Served.Data.Serial));
    }

    private SecondaryReport Report(Serial own)
    {
        var secondaries = _secondaries.Select(one => one.Value is { } serial
            ? new SecondarySerial { Address = one.Key, Serial = serial }
            : new SecondarySerial { Address = one.Key });
        return new() { Origin = Origin.ToWire(), Serial = own.Value, Secondaries = { secondaries } };
    }
}
