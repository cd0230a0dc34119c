using Akka.Actor;
using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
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

    /// <param name="parts">For each scheduler, the places in the batch of its requests, and its answer.</param>
    private static async Task<DenialsSigned> MergeAsync(
        SignDenials batch, List<(List<int> Places, Task<DenialsSigned> Answer)> parts)
    {
        await ((Task)Task.WhenAll(parts.Select(part => part.Answer)))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var records = new OnDemandSignature?[batch.Requests.Count];
        foreach (var (places, answer) in parts.Where(part => part.Answer.IsCompletedSuccessfully))
        {
            foreach (var (place, record) in places.Zip(answer.Result.Records))
                records[place] = record;
        }

        return new DenialsSigned(batch.Batch, records);
    }

    private void Route(IStoreRequest request)
    {
        if (SchedulerOf([request.Store]) is { } scheduler)
            scheduler.Forward(request);
        else
            Sender.Tell(new SignerFailed(_stores.Lack(request.Store)), Self);
    }

    private void Route(SignDenials batch)
    {
        var byZone = batch.Requests.Select(request => request.Zone).Distinct().ToDictionary(zone => zone, SchedulerOf);
        if (byZone.Values.Distinct().ToList() is [{ } only])
        {
            only.Forward(batch);
            return;
        }

        var parts =
            from place in Enumerable.Range(0, batch.Requests.Count)
            group place by byZone[batch.Requests[place].Zone] into places
            where places.Key is not null
            let part = batch with { Requests = [.. places.Select(place => batch.Requests[place])] }
            select (places.ToList(), places.Key.Ask<DenialsSigned>(part, SignerPool.DenialDeadline));
        MergeAsync(batch, [.. parts]).PipeTo(Sender, Self);
    }

    /// <summary>Null if this node cannot sign the zone's denials.</summary>
    private IActorRef? SchedulerOf(Name origin) => _replica[origin]?.Keys is { } keys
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
