using Akka.Actor;

namespace Epsilon.Core.Zones;

/// <summary>The commands that wait for one zone, and who waits for each.</summary>
internal sealed class CommandQueue
{
    private const int Longest = 1024;

    private readonly List<(ZoneCommand Command, IActorRef Requester)> _queue = [];

    /// <summary>Those that have located the actor, each with its report once there is one.</summary>
    private readonly Dictionary<IActorRef, ZoneReport?> _requesters = [];

    /// <summary>Those whose command waits for another server.</summary>
    private readonly HashSet<IActorRef> _aside = [];

    /// <summary>How many from the front the running job was given.</summary>
    private int _running;

    public bool IsFull => _queue.Count + _aside.Count >= Longest;

    public bool IsRunning => _running > 0;

    public bool HasWaiting => _queue.Count > _running;

    public bool HasRequesters => _requesters.Count > 0;

    /// <summary>These meet the same failure as the upkeep before them, and report it themselves.</summary>
    public bool HasLoadOrOpen =>
        _aside.Count > 0 || _queue.Exists(one => one.Command is LoadZone or OpenZone or SignZone);

    public void Register(IActorRef requester) => _requesters.TryAdd(requester, null);

    /// <summary>A repetition of a command that has been carried out gets the report again.</summary>
    public bool IsRepetition(IActorRef requester)
    {
        if (_requesters.GetValueOrDefault(requester) is not { } report)
            return _aside.Contains(requester) || _queue.Exists(one => one.Requester.Equals(requester));

        requester.Tell(report);
        return true;
    }

    public void Add(ZoneCommand command, IActorRef requester) => _queue.Add((command, requester));

    public void SetAside(IActorRef requester) => _aside.Add(requester);

    /// <summary>The command of a requester that is gone is dropped, unless it has begun.</summary>
    public void Forget(IActorRef requester)
    {
        _requesters.Remove(requester);
        if (_queue.FindIndex(one => one.Requester.Equals(requester)) is var index && index >= _running)
            _queue.RemoveAt(index);
    }

    /// <summary>The first command, and those behind it that might share its version.</summary>
    public List<ZoneCommand> TakeNext()
    {
        var group = _queue.Select(one => one.Command).TakeWhile(ChangeGroup.MayJoin).Take(ChangeGroup.MostMembers);
        var commands = group.DefaultIfEmpty(_queue[0].Command).ToList();
        _running = commands.Count;
        return commands;
    }

    /// <summary>Answers so many of the commands that were taken. The others wait again.</summary>
    public void Answer(int count, ZoneReport report)
    {
        foreach (var (_, requester) in _queue.Take(count))
            Answer(requester, report);
        _queue.RemoveRange(0, count);
        _running = 0;
    }

    public void Answer(IActorRef requester, ZoneReport report)
    {
        _aside.Remove(requester);
        if (_requesters.ContainsKey(requester))
            _requesters[requester] = report;
        requester.Tell(report);
    }

    public void AnswerAll(ZoneReport unfinished)
    {
        foreach (var (requester, report) in _requesters)
            requester.Tell(report ?? unfinished);
    }
}
