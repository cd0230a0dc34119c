using Akka.Actor;

namespace Epsilon.Replication;

/// <summary>Stands in for the signers in an actor system that has none.</summary>
public sealed class DenialRelayActor : ReceiveActor
{
    public DenialRelayActor(Func<SignDenials, Task<DenialsSigned>> sign) => Receive<SignDenials>(batch =>
        sign(batch).PipeTo(Sender, failure: _ => new DenialsSigned(batch.Batch, [])));

    public static Props Props(Func<SignDenials, Task<DenialsSigned>> sign) =>
        Akka.Actor.Props.Create(() => new DenialRelayActor(sign));
}
