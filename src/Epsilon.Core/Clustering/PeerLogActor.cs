using Akka.Actor;
using Akka.Cluster;
using Akka.Event;
using static Akka.Cluster.ClusterEvent;

namespace Epsilon.Core.Clustering;

/// <summary>The outcome of one attempt to connect to another node.</summary>
internal sealed record Dialled(Address Peer, string? Failure);

/// <summary>Logs one line when another node's state changes. Akka would log several for each attempt.</summary>
internal sealed class PeerLogActor : ReceiveActor
{
    private readonly ILoggingAdapter _log = Context.GetLogger();
    private readonly Cluster _cluster = Cluster.Get(Context.System);

    /// <summary>The failure that was last logged of each node that is away.</summary>
    private readonly Dictionary<Address, string> _away = [];

    /// <summary>Failures to reach those who have left or were dropped are no news.</summary>
    private readonly HashSet<Address> _gone = [];

    public PeerLogActor()
    {
        // A node that is on its way out sees all the others go.
        ReceiveAny(news =>
        {
            if (_cluster.SelfMember.Status is not (MemberStatus.Leaving or MemberStatus.Exiting or MemberStatus.Down))
                Hear(news);
        });
        Context.System.EventStream.Subscribe<Dialled>(Self);
        _cluster.Subscribe(Self, InitialStateAsEvents, typeof(IMemberEvent), typeof(IReachabilityEvent));
    }

    protected override void PostStop() => _cluster.Unsubscribe(Self);

    private void Hear(object news)
    {
        switch (news)
        {
            case Dialled { Failure: { } failure } dialled:
                Lose(dialled.Peer, failure.TrimEnd('.'));
                break;
            case Dialled dialled when IsSound(dialled.Peer) && _away.Remove(dialled.Peer):
                Say(dialled.Peer, "takes connections again.");
                break;
            case UnreachableMember silent when !_away.ContainsKey(silent.Member.Address):
                Lose(silent.Member.Address, "It does not answer");
                break;
            case ReachableMember heard:
                Regain(heard.Member.Address);
                break;
            case MemberUp up:
                Regain(up.Member.Address);
                break;
            case MemberExited left:
                Part(left.Member.Address, "has left the cluster.");
                break;
            case MemberRemoved removed:
                Part(removed.Member.Address, "was dropped from the cluster.");
                break;
        }
    }

    private bool IsSound(Address peer) => _cluster.State.Members.Except(_cluster.State.Unreachable)
        .Any(member => member.Address == peer && member.Status == MemberStatus.Up);

    private void Lose(Address peer, string failure)
    {
        if (!_gone.Contains(peer) && _away.GetValueOrDefault(peer) != failure)
            Say(peer, $"cannot be reached: {_away[peer] = failure}.");
    }

    private void Part(Address peer, string how)
    {
        if (_gone.Add(peer))
            Say(peer, how);
    }

    private void Regain(Address peer)
    {
        if (_away.Remove(peer) | _gone.Remove(peer))
            Say(peer, "is in the cluster, and answers.");
    }

    private void Say(Address peer, string what)
    {
        if (peer != _cluster.SelfAddress)
            _log.Warning("The core node {0}:{1} {2}", peer.Host, peer.Port, what);
    }
}
