using Akka.Actor;
using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Replication;

namespace Epsilon.Core.Signers;

/// <summary>
/// Passes each request to the scheduler of its key store, so that a store that hangs holds up no other. Denials that
/// need keys of two stores, as in an algorithm rollover, get a scheduler of their own for the same reason.
/// </summary>
internal sealed class StoreRouterActor : ReceiveActor
{
    private readonly NodeStores _stores;
    private readonly ZoneCatalog _replica;
    private readonly Func<IReadOnlyList<string>, Props> _scheduler;

    /// <param name="scheduler">Describes a <see cref="SigningSchedulerActor"/> for the stores of these names.</param>
    public StoreRouterActor(NodeStores stores, ZoneCatalog replica, Func<IReadOnlyList<string>, Props> scheduler)
    {
        (_stores, _replica, _scheduler) = (stores, replica, scheduler);
        foreach (var name in stores.Names)
            SchedulerOf([name]);
        Receive<SignDenials>(Route);
        Receive<DestroyKey>(destroy =>
        {
            foreach (var child in Context.GetChildren())
                child.Tell(new CloseKey(destroy.Key), Self);
            Route(destroy);
        });
        Receive<IStoreRequest>(Route);
    }

    private static (Name, ulong) KeysOf(DenialRequest request) => (request.Zone, request.Keys);

    private void Route(IStoreRequest request)
    {
        if (SchedulerOf([request.Store]) is { } scheduler)
            scheduler.Forward(request);
        else
            Sender.Tell(new SignerFailed(_stores.Lack(request.Store)), Self);
    }

    private void Route(SignDenials batch)
    {
        var byKeys = batch.Requests.DistinctBy(KeysOf).ToDictionary(KeysOf, SchedulerOf);
        if (byKeys.Values.Distinct().ToList() is [{ } only])
        {
            only.Forward(batch);
            return;
        }

        var parts =
            from place in Enumerable.Range(0, batch.Requests.Count)
            group place by byKeys[KeysOf(batch.Requests[place])] into places
            where places.Key is not null
            let part = batch with { Requests = [.. places.Select(place => batch.Requests[place])] }
            select (places.ToList(), places.Key.Ask<DenialsSigned>(part, SignerPool.DenialDeadline));
        DenialParts.MergeAsync(batch, [.. parts]).PipeTo(Sender, Self);
    }

    /// <summary>Null if this node cannot sign the zone's denials.</summary>
    private IActorRef? SchedulerOf(DenialRequest request) =>
        _replica[request.Zone]?.Keys?.OrNext(request.Keys) is { } keys
            ? SchedulerOf([.. keys.DataSigners.Select(key => key.Store).Distinct()])
            : null;

    /// <summary>Null if this node lacks one of the stores.</summary>
    private IActorRef? SchedulerOf(List<string> stores)
    {
        if (!stores.TrueForAll(_stores.Has))
            return null;
        var name = string.Join('+', stores);
        return Context.Child(name) is var child && child.IsNobody() ? Context.ActorOf(_scheduler(stores), name) : child;
    }
}
