namespace Epsilon.Replication.Tests.Following;

public sealed class StoppedCompactionTests : ReceiverKit
{
    [Fact]
    public void An_edge_that_is_stopped_as_it_takes_up_a_compaction_keeps_the_file_that_its_log_names()
    {
        var (files, next) = (new ReplicaFiles(Folder, First.Origin), Draft.Plain(2, "$GENERATE 1-300 d$ NS ns.other."));
        var receiver = new ZoneReceiver(
            First.Origin, files, StoreAndStopAtTheCompaction, () => { }, Time, CancellationToken.None);
        First.AsSnapshot().ForEach(message => receiver.Take(message));

        Assert.Throws<OperationCanceledException>(() => receiver.Take(next.AsChangesTo(First)));
        files.ConfirmedAt = Time.GetUtcNow();
        Restart();

        next.AssertIsServedBy(Catalog);
        Assert.Equal(0, Catalog[First.Origin]!.Data.Edits);
    }

    /// <summary>A stop ends the wait for the replica's actor, which may have done the storing by then.</summary>
    private static void StoreAndStopAtTheCompaction(object message)
    {
        var offer = (OfferVersion)message;
        offer.Store!();
        if (offer.Scrutiny is null)
            throw new OperationCanceledException();
    }
}
