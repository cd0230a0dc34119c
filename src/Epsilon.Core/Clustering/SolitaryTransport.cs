using Akka.Actor;
using Akka.Configuration;
using Akka.Remote.Transport;

namespace Epsilon.Core.Clustering;

/// <summary>
/// The transport of a cluster of one, which opens no port. Any peer that reached a remoting port could message any
/// actor, and so have anything signed.
/// </summary>
internal sealed class SolitaryTransport : Transport
{
    public SolitaryTransport(ActorSystem system, Config config)
    {
        System = system;
        Config = config;
        SchemeIdentifier = "solitary";
        MaximumPayloadBytes = 128_000;
    }

    public override Task<(Address, TaskCompletionSource<IAssociationEventListener>)> Listen()
    {
        var address = new Address(SchemeIdentifier, System.Name, "localhost", 1);
        return Task.FromResult((address, new TaskCompletionSource<IAssociationEventListener>()));
    }

    public override bool IsResponsibleFor(Address remote) => true;

    public override Task<AssociationHandle> Associate(Address remoteAddress) =>
        Task.FromException<AssociationHandle>(new InvalidAssociationException("A cluster of one has no peers."));

    public override Task<bool> Shutdown() => Task.FromResult(true);
}
