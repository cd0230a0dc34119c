namespace Epsilon.Replication.Tests.Following;

public sealed class ReadinessTests : ReceiverKit
{
    [Fact]
    public void A_new_edge_is_ready_once_a_current_node_has_sent_it_every_zone()
    {
        var messages = First.AsSnapshot();
        Accepts([.. Other.AsSnapshot(), Draft.Beat(isCurrent: false), Draft.Beat(isBehind: true)]);
        Assert.False(IsReady);

        Send(messages[0], Draft.Beat());
        Assert.False(IsReady);

        Accepts(messages[1..]);
        Assert.True(IsReady);
    }

    [Fact]
    public void An_edge_of_a_core_without_zones_is_ready_with_the_first_beat()
    {
        Assert.False(IsReady);

        Send(Draft.Beat());

        Assert.True(IsReady);
    }

    [Fact]
    public void A_new_edge_that_rejects_a_zone_is_not_ready()
    {
        Send([.. Draft.Plain(1, "a CNAME b\na TXT x").AsSnapshot(), Draft.Beat()]);
        Assert.False(IsReady);

        Accepts(Second.AsRemoval());
        Assert.True(IsReady);
    }

    [Fact]
    public void A_restart_does_not_make_a_new_edge_ready_with_only_some_of_the_zones()
    {
        Send([.. Other.AsSnapshot(), First.AsSnapshot()[0], Draft.Beat()]);

        Restart();

        Other.AssertIsServedBy(Catalog);
        Assert.False(IsReady);
        Send([.. First.AsSnapshot()[..1], Draft.Beat(), .. First.AsSnapshot()[1..]]);
        Restart();
        Assert.True(IsReady);
    }

    [Fact]
    public void Neither_a_later_zone_nor_a_rejected_version_makes_an_edge_unready()
    {
        Accepts([.. First.AsSnapshot(), Draft.Beat()]);

        Send(Other.AsSnapshot()[0], Third.AsChangesTo(Second));

        Assert.True(Catalog.IsComplete && IsReady);
        Restart();
        Assert.True(IsReady);
    }
}
