using Epsilon.Dns;

namespace Epsilon.Core.Zones;

/// <summary>An edge or a secondary, as last seen.</summary>
/// <param name="Name">A phrase such as "the secondary ADDR:PORT".</param>
/// <param name="Serial">Null if that is not known.</param>
/// <param name="Patience">How long it is waited for while it stays at one serial.</param>
internal sealed record ZoneFollower(string Name, Serial? Serial, TimeSpan Patience);

/// <summary>Counts the records of a pass that the slowest follower lacks, among those that are moving.</summary>
internal sealed class FollowerLag(TimeProvider time)
{
    private readonly Queue<(Serial Serial, long Records)> _unseen = [];

    /// <summary>For each follower that is behind, the serial that it has had since a timestamp.</summary>
    private Dictionary<string, (Serial? Serial, long Since)> _behind = [];
    private HashSet<string> _stalled = [];

    public long Records { get; private set; }

    public void Add(Serial serial, long records)
    {
        _unseen.Enqueue((serial, records));
        Records += records;
    }

    /// <summary>Takes a look at all followers, and returns those that are no longer waited for from now on.</summary>
    public List<string> Update(IEnumerable<ZoneFollower> followers)
    {
        if (_unseen.Count == 0)
            return [];

        var (latest, now) = (_unseen.Last().Serial, time.GetTimestamp());
        var behind = followers.Where(one => Lacks(one, latest)).DistinctBy(one => one.Name).ToList();
        _behind = behind.ToDictionary(
            one => one.Name,
            one => _behind.TryGetValue(one.Name, out var seen) && seen.Serial == one.Serial ? seen : (one.Serial, now));
        var isStalled = behind.ToLookup(one => time.GetElapsedTime(_behind[one.Name].Since) >= one.Patience);
        while (_unseen.TryPeek(out var oldest) && !isStalled[false].Any(one => Lacks(one, oldest.Serial)))
            Records -= _unseen.Dequeue().Records;

        var known = _stalled;
        _stalled = [.. isStalled[true].Select(one => one.Name)];
        return [.. _stalled.Except(known)];
    }

    private static bool Lacks(ZoneFollower follower, Serial serial) =>
        follower.Serial is not { } held || serial.IsAfter(held);
}
