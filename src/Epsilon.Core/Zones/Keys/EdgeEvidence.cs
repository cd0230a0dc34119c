using System.Collections.Immutable;
using Epsilon.Core.Health;
using Epsilon.Core.Link;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>
/// Finds out when every edge and notified secondary has the version with a key's latest step. Only from then on can
/// caches forget what came before it. It is updated in the zone's turn, and asks the other nodes beside it.
/// </summary>
internal sealed class EdgeEvidence(Name origin, ZoneServices services, CancellationToken stopping)
{
    private const string EdgeRemedy = "Bring that back, or if it is gone for good, run `epsilon edge forget`.";
    private const string ReportRemedy = "Check that the edge runs, and that its secondaries answer it.";
    private const string SecondaryRemedy = "Have it transfer the zone and answer an edge's SOA query, or take it out "
        + "of `notify`. If it does not answer, the wait ends after the SOA expire time.";

    private static readonly TimeSpan ShortestPause = TimeSpan.FromSeconds(1), LongestPause = TimeSpan.FromSeconds(10);

    /// <summary>An edge that restarts, or changes its core node, is no reason for a warning.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    /// <summary>The sets that the edges are to stop serving, and the serial that has replaced them all.</summary>
    private (IReadOnlyList<KeySet> Keys, Serial Serial) _wanted = ([], default);

    /// <summary>A timestamp, which a clock that is set does not move.</summary>
    private long? _seenAt;
    private bool _isAlone;
    private Task<List<KnownEdge>>? _asking;
    private long _began, _asked;
    private SecondaryEvidence? _secondaries;

    /// <summary>What an operator can do about the first of <see cref="Awaited"/>.</summary>
    private string? _remedy;

    /// <summary>What lacked the version at the last look, as phrases such as "the secondary ADDR:PORT".</summary>
    public IReadOnlyList<string> Awaited { get; private set; } = [];

    /// <summary>False only for a single process that has no other edge, and no secondary for the zone.</summary>
    public bool HasFollowers => !services.Edges!.IsAlone || services.Edges.SecondariesInPolicyOf(origin).Any();

    /// <summary>How soon to update it again. Null while nothing is awaited.</summary>
    public TimeSpan? UntilNext => _wanted.Keys.Count == 0 || _seenAt is not null ? null
        : _asking is null ? Pause
        : ShortestPause;

    private TimeSpan Waited => services.Time.GetElapsedTime(_began);

    private TimeSpan Pause => Waited < Patience ? ShortestPause : LongestPause;

    /// <summary>The sets whose wait for caches has yet to begin.</summary>
    public static ImmutableList<KeySet> Propagating(KeyBook? book) =>
        [.. book?.Sets?.Earlier.Where(set => set.IsPropagating) ?? []];

    /// <summary>Two steps at one moment can replace like sets, so each counts as often as it is there.</summary>
    public static bool AreAmong(IReadOnlyList<KeySet> sets, IReadOnlyList<KeySet> known) => sets.All(set =>
    {
        bool IsLike(KeySet other) => other.Since == set.Since && other.IsSameAs(set);
        return sets.Count(IsLike) <= known.Count(IsLike);
    });

    /// <summary>
    /// The time from which the propagation delay counts. It moves ahead of the clock while an edge is awaited.
    /// </summary>
    public DateTimeOffset? NotBefore(KeyBook? book, DateTimeOffset now) =>
        Propagating(book) is not [_, ..] keys ? null
        : !AreAmong(keys, _wanted.Keys) || _seenAt is not { } seen ? now + ShortestPause
        : _isAlone ? null
        : now - services.Time.GetElapsedTime(seen);

    public void Update(ZoneView zone)
    {
        var keys = KeySteps.IsSigning(zone) ? Propagating(zone.Book) : [];
        if (keys.IsEmpty || !AreAmong(keys, _wanted.Keys))
        {
            _isAlone = !keys.IsEmpty && !HasFollowers;
            (_wanted, _began, Awaited) = ((keys, zone.State.Serial ?? default), services.Time.GetTimestamp(), []);
            (_seenAt, _asking, _asked) = (_isAlone ? _began : null, null, 0);
        }

        if (!keys.IsEmpty && _seenAt is null)
            Look();
        var isLate = Awaited.Count > 0 && Waited >= Patience;
        services.Node.Problems.Set(
            origin,
            ProblemKind.Rollover,
            ZoneHealth.WarningIf(isLate ? $"Its rollover waits for {Awaited[0]}. {_remedy}" : null));
    }

    /// <summary>A round that fails, as it does without the database, proves nothing.</summary>
    private void Look()
    {
        if (_asking is { IsCompleted: true } round)
        {
            (_asking, _asked) = (null, services.Time.GetTimestamp());
            if (round.IsCompletedSuccessfully)
                Judge(round.Result, _wanted.Serial);
        }
        else if (_asking is null && (_asked == 0 || services.Time.GetElapsedTime(_asked) >= Pause))
        {
            _asking = services.Edges!.ListAsync(origin, stopping);
        }
    }

    private void Judge(List<KnownEdge> edges, Serial wanted)
    {
        if (_secondaries?.Wanted != wanted)
            _secondaries = new SecondaryEvidence(origin, wanted, services.Node, services.Edges!, services.Time);
        List<(string Phrase, string Remedy)> awaited =
        [
            .. edges.Where(edge => !edge.Has(wanted)).Select(edge => ($"the edge {edge.Name}", EdgeRemedy)),
            .. _secondaries.Update(edges).Select(address => ($"the secondary {address}", SecondaryRemedy)),
            .. edges.Where(edge => edge.Has(wanted) && _secondaries.AwaitsReportOf(edge))
                .Select(edge => ($"the edge {edge.Name} to ask its secondaries", ReportRemedy)),
        ];
        (Awaited, _remedy) = (awaited.ConvertAll(one => one.Phrase), awaited.FirstOrDefault().Remedy);
        _seenAt = awaited.Count == 0 ? services.Time.GetTimestamp() : null;
    }
}
