using Epsilon.Dns;

namespace Epsilon.Edge.Canary;

/// <summary>Why a zone waits for a round.</summary>
internal enum Lane
{
    New,
    Suspect,
    Changed,
    Steady,
}

/// <summary>
/// Which zone has the next round. The lanes take turns, so however many zones wait in one, a zone in another does not
/// wait for them. Times count from the canary's start.
/// </summary>
internal sealed class Agenda(TimeSpan interval)
{
    private static readonly TimeSpan LongestRetry = TimeSpan.FromSeconds(5);

    private static readonly Comparer<Watch> ByDue =
        Comparer<Watch>.Create((one, other) => (one.Due, other.Number).CompareTo((other.Due, one.Number)));

    private readonly Dictionary<Name, Watch> _zones = [];
    private readonly SortedSet<Watch>[] _lanes = [.. Enum.GetValues<Lane>().Select(_ => new SortedSet<Watch>(ByDue))];
    private long _made;
    private int _turn;

    /// <summary>Null while no zone waits.</summary>
    public TimeSpan? NextDue => _lanes.Min(lane => lane.Min?.Due);

    /// <summary>A zone has a version. Of new zones the latest comes first, as somebody has just loaded it.</summary>
    public void Notice(Name origin)
    {
        if (!_zones.TryGetValue(origin, out var watch))
            Queue(_zones[origin] = new Watch(origin, ++_made), Lane.New);
        else if (watch.Lane is Lane.New or Lane.Steady && _lanes[(int)watch.Lane].Remove(watch))
            Queue(watch, Lane.Changed);
        else
            watch.HasChanged = true;
    }

    public void Forget(Name origin)
    {
        if (_zones.Remove(origin, out var watch))
            _lanes[(int)watch.Lane].Remove(watch);
    }

    public bool Has(Watch watch) => _zones.GetValueOrDefault(watch.Origin) == watch;

    /// <summary>The zone waits in no lane until it is returned.</summary>
    public Watch? TakeDue(TimeSpan now)
    {
        foreach (var _ in _lanes)
        {
            var lane = _lanes[_turn];
            _turn = (_turn + 1) % _lanes.Length;
            if (lane.Min is { } watch && watch.Due <= now)
            {
                lane.Remove(watch);
                watch.HasChanged = false;
                return watch;
            }
        }

        return null;
    }

    public void Return(Watch watch, bool isSuspect, TimeSpan now)
    {
        watch.Due = now + (isSuspect && interval > LongestRetry ? LongestRetry : interval);
        Queue(watch, isSuspect ? Lane.Suspect : watch.HasChanged ? Lane.Changed : Lane.Steady);
    }

    private void Queue(Watch watch, Lane lane) => _lanes[(int)(watch.Lane = lane)].Add(watch);
}
