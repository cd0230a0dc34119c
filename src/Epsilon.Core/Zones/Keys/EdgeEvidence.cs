using Epsilon.Core.Health;
using Epsilon.Core.Link;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>
/// Finds out when every edge has the version with a key's latest step. Only from then on can caches forget what came
/// before it. It is updated in the zone's turn, and asks the other nodes beside it.
/// </summary>
internal sealed class EdgeEvidence(Name origin, ZoneServices services, CancellationToken stopping)
{
    private static readonly TimeSpan ShortestPause = TimeSpan.FromSeconds(1), LongestPause = TimeSpan.FromSeconds(10);

    /// <summary>An edge that restarts, or changes its core node, is no reason for a warning.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    /// <summary>The keys whose steps the edges are to have, and the serial that has them all.</summary>
    private (IReadOnlyList<ManagedKey> Keys, Serial Serial) _wanted = ([], default);

    /// <summary>A timestamp, which a clock that is set does not move.</summary>
    private long? _seenAt;
    private bool _isAlone;
    private Task<List<KnownEdge>>? _asking;
    private long _began, _asked;

    /// <summary>The edges that lacked the version when they were last looked for.</summary>
    public IReadOnlyList<string> Awaited { get; private set; } = [];

    /// <summary>How soon to update it again. Null while nothing is awaited.</summary>
    public TimeSpan? UntilNext => _wanted.Keys.Count == 0 || _seenAt is not null ? null
        : _asking is null ? Pause
        : ShortestPause;

    private TimeSpan Waited => services.Time.GetElapsedTime(_began);

    private TimeSpan Pause => Waited < Patience ? ShortestPause : LongestPause;

    /// <summary>Whether the key's wait for caches has yet to begin.</summary>
    public static bool IsPropagating(ManagedKey key) =>
        key is { State: KeyState.Published or KeyState.Retired, Until: null };

    /// <summary>
    /// The time from which the propagation delay counts. It moves ahead of the clock while an edge is awaited.
    /// </summary>
    public DateTimeOffset? NotBefore(KeyBook? book, DateTimeOffset now) =>
        book?.Keys.FindAll(IsPropagating) is not [_, ..] keys ? null
        : !keys.TrueForAll(_wanted.Keys.Contains) || _seenAt is not { } seen ? now + ShortestPause
        : _isAlone ? null
        : now - services.Time.GetElapsedTime(seen);

    public void Update(ZoneView zone)
    {
        var keys = KeySteps.IsSigning(zone) ? zone.Book.Keys.FindAll(IsPropagating) : [];
        if (keys.IsEmpty || !keys.TrueForAll(_wanted.Keys.Contains))
        {
            _isAlone = !keys.IsEmpty && services.Edges!.IsAlone;
            (_wanted, _began, Awaited) = ((keys, zone.State.Serial ?? default), services.Time.GetTimestamp(), []);
            (_seenAt, _asking, _asked) = (_isAlone ? _began : null, null, 0);
        }

        if (!keys.IsEmpty && _seenAt is null)
            Look();
        var isLate = Awaited.Count > 0 && Waited >= Patience;
        services.Node.Problems.Set(
            origin,
            ProblemKind.Rollover,
            ZoneHealth.WarningIf(isLate
                ? $"Its rollover waits for the edge {Awaited[0]}. Bring that back, or if it is gone for good, run "
                    + "`epsilon edge forget`."
                : null));
    }

    /// <summary>A round that fails, as it does without the database, proves nothing.</summary>
    private void Look()
    {
        if (_asking is { IsCompletedSuccessfully: true, Result: var edges })
        {
            bool Lacks(KnownEdge edge) => edge.Serial is not { } held || _wanted.Serial.IsAfter(held);
            Awaited = [.. edges.Where(Lacks).Select(edge => edge.Name)];
            _seenAt = Awaited.Count == 0 ? services.Time.GetTimestamp() : null;
        }

        if (_asking is { IsCompleted: true })
        {
            (_asking, _asked) = (null, services.Time.GetTimestamp());
        }
        else if (_asking is null && (_asked == 0 || services.Time.GetElapsedTime(_asked) >= Pause))
        {
            _asking = services.Edges!.ListAsync(origin, stopping);
        }
    }
}
