using Epsilon.Core.Health;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Rollovers;

public sealed class EdgeEvidenceTests : NodeKit
{
    private const string Edge = "edge-7 0.0.0.0:53";

    private KeyBook Book => Node.Replicas[Origin]!.State.Book!;

    private bool HasWaitBegun => Book.Keys.Exists(key => key is { State: KeyState.Published, Until: not null });

    [Theory]
    [InlineData(KeyRole.ZoneSigning)]
    [InlineData(KeyRole.KeySigning)]
    public async Task A_rollover_waits_for_a_vanished_edge_through_a_restart_until_it_is_forgotten(KeyRole role)
    {
        await RollWithVanishedEdge(role);
        await Stop();
        Time.Advance(TimeSpan.FromDays(3));

        await Until(() => Health.Reason?.Contains($"waits for the edge {Edge}") == true);
        Assert.Equal([$"the edge {Edge}"], (await Node.Run(new ListKeys(Origin))).Keys!.Awaited);
        Assert.Equal((KeyState.Published, null), (Book.SuccessorOf(role)!.State, Book.SuccessorOf(role)!.Until));
        await Node.Core.Edges.ForgetAsync(Edge, Time.GetUtcNow(), CancellationToken.None);
        var forgotten = Time.GetUtcNow();

        await Until(() => HasWaitBegun);
        Assert.True(Book.SuccessorOf(role)!.Until >= forgotten + KeyPolicy.Manual.Propagation + TimeSpan.FromHours(1));
        Assert.Equal(ZoneHealth.Ok, Health);
    }

    [Fact]
    public async Task A_vanished_edge_counts_until_the_zone_has_expired_there()
    {
        var expiry = Time.GetUtcNow() + TimeSpan.FromSeconds(604_800);
        await RollWithVanishedEdge(KeyRole.ZoneSigning);

        Time.Advance(expiry - Time.GetUtcNow() - TimeSpan.FromMinutes(10));
        await Until(() => HasWaitBegun);

        Assert.True(Book.SuccessorOf(KeyRole.ZoneSigning)!.Until > expiry + (2 * KeyPolicy.Manual.Propagation));
        Assert.Empty(await Node.Core.Edges.ListAsync(null, CancellationToken.None));
    }

    [Fact]
    public async Task A_lowered_expire_time_does_not_shorten_that_and_a_core_nodes_edge_counts_while_its_signatures_do()
    {
        var soa = (await Load("")).Data.Apex.Find(RecordType.SOA).ToRecords(Origin);
        var heard = Time.GetUtcNow();
        Node.State.EdgeSightings.Note("core", heard, EdgeKind.InCoreNode);
        Node.State.EdgeSightings.Note("linked", heard);

        await Succeed(new ChangeZone(Origin, ZoneText.Changes("+ @ SOA a. b. 2 1 1 60 60") with { Deleted = soa }));
        await Succeed(new ChangeZone(Origin, ZoneText.Changes("+ a TXT x")));

        var edges = await Node.Core.Edges.ListAsync(Origin, CancellationToken.None);
        Assert.Equal([21, 7], edges.Select(edge => (edge.AnswersUntil - heard)!.Value.Days));
    }

    [Fact]
    public async Task An_edge_that_vanishes_in_mid_rollover_keeps_the_old_zsk_published()
    {
        await Load("");
        await Succeed(new RollKey(Origin, KeyRole.ZoneSigning));
        await Until(() => HasWaitBegun);

        Node.State.EdgeSightings.Note(Edge, Time.GetUtcNow());
        await Until(() => Health.State == HealthState.Warning);
        Time.Advance(TimeSpan.FromDays(2));
        await Open();

        Assert.Null(Book.Find(KeyRole.ZoneSigning, KeyState.Retired)!.Until);
    }

    /// <summary>Never change the row: a new format gets a new manifest.</summary>
    [Fact]
    public async Task An_edge_stored_in_format_1_is_read()
    {
        await Load("");

        Execute(Folder.Journal, """
            INSERT INTO snapshot (persistence_id, sequence_number, created, snapshot, serializer_id, manifest)
            VALUES ('edges', 1, 639343584000000000, x'6f6c64', 0, 'edge-seen.v1')
            """);

        var edge = Assert.Single(await Node.Core.Edges.ListAsync(null, CancellationToken.None));
        Assert.Equal(("old", new DateTimeOffset(2027, 1, 1, 0, 0, 0, TimeSpan.Zero)), (edge.Name, edge.Heard));
    }

    private async Task RollWithVanishedEdge(KeyRole role)
    {
        await Load("");
        Node.State.EdgeSightings.Note(Edge, Time.GetUtcNow());
        await Until(() => !Node.State.EdgeSightings.Unsaved.Any());
        await Succeed(new RollKey(Origin, role));
    }
}
