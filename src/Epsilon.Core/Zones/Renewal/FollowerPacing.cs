using Epsilon.Answering;
using Epsilon.Core.Link;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// Keeps a pass from outrunning the changes that are kept for edges and for IXFR. It is used in the zone's turn, and
/// asks the other nodes beside it.
/// </summary>
internal sealed class FollowerPacing(Name origin, ZoneServices services, CancellationToken stopping)
{
    /// <summary>Enough for an edge to restart, or to find another core node.</summary>
    private static readonly TimeSpan ShortestPatience = TimeSpan.FromSeconds(30);

    /// <summary>A follower shows no progress while it takes the whole zone.</summary>
    private static readonly TimeSpan PatiencePerName = TimeSpan.FromMicroseconds(30);

    private readonly FollowerLag _lag = new(services.Time);

    /// <summary>The last serial of each secondary that has ever answered.</summary>
    private readonly Dictionary<string, Serial> _secondaries = [];
    private Task<List<KnownEdge>>? _asking;

    /// <summary>A pass gets half of the history, and the zone's changes the other.</summary>
    public static long WindowOf(ZoneVersion zone) => ZoneHistory.MostRecords(zone) / 2;

    public void NoteVersion(Serial serial, long records) => _lag.Add(serial, records);

    public bool MustWait(ZoneView zone)
    {
        // The followers are asked early, so that a pass seldom waits for their answer.
        var window = WindowOf(zone.Data!);
        if (_lag.Records < window / 4)
            return false;

        if (!zone.HasFollowers())
        {
            _lag.Update([]);
        }
        else if (_asking?.IsCompleted != false)
        {
            foreach (var stalled in _asking is null ? [] : _lag.Update(FollowersIn(_asking, zone)))
            {
                services.Observer.Warn(
                    origin, $"Signing goes on without waiting for {stalled}, which may then need the whole zone.");
            }

            _asking = _lag.Records < window / 4 ? null : services.Edges!.ListAsync(origin, stopping);
        }

        return _lag.Records >= window;
    }

    private List<ZoneFollower> FollowersIn(Task<List<KnownEdge>> round, ZoneView zone)
    {
        if (!round.IsCompletedSuccessfully)
            return [new("the edges", Serial: null, ShortestPatience)];

        var (patience, followers) = (ShortestPatience + (zone.Data!.Names * PatiencePerName), new List<ZoneFollower>());
        foreach (var edge in round.Result)
        {
            if (edge.Core is not null)
                followers.Add(new($"the edge {edge.Name}", edge.Serial, patience));
            else if (zone.Now - edge.Heard < ShortestPatience + (2 * EdgeSightings.Interval))
                followers.Add(new($"the edge {edge.Name}", Serial: null, ShortestPatience));
            if (edge.Secondaries is { HasSerial: false })
                followers.Add(new($"the edge {edge.Name} to ask its secondaries", Serial: null, ShortestPatience));
        }

        var answers = round.Result.SelectMany(edge => edge.Secondaries?.Secondaries ?? []).Where(one => one.HasSerial);
        foreach (var same in answers.GroupBy(one => one.Address, one => new Serial(one.Serial)))
            _secondaries[same.Key] = same.Aggregate((one, other) => one.IsAfter(other) ? one : other);
        return
        [
            .. followers,
            .. _secondaries.Select(one => new ZoneFollower($"the secondary {one.Key}", one.Value, patience)),
        ];
    }
}
