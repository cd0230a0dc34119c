using System.Collections.Concurrent;
using Akka.Actor;
using Epsilon.Answering;
using Epsilon.Core.Link;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Core.Zones.Jobs;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication;
using Epsilon.Zones;

namespace Epsilon.Core.Mirroring;

/// <summary>
/// A core node's replica of every zone, which its signers sign from and its edges follow. Only what was committed gets
/// here. It outlasts the node's actor system, which starts anew when the cluster has dropped it.
/// </summary>
public sealed class Shelf(ZoneCatalog catalog)
{
    /// <summary>Keeps a node's answer about a zone within one message.</summary>
    private const int MostEdgeVersions = 64;

    private readonly ConcurrentDictionary<string, CommittedVersion> _editions = [];
    private readonly FirstExpiries _expiries = new();
    private TaskCompletionSource _changed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile bool _isCurrent;

    public ZoneCatalog Catalog => catalog;

    /// <summary>Whether the node has lately made sure that it knows of all that was committed.</summary>
    public bool IsCurrent
    {
        get => _isCurrent;
        set => _isCurrent = value;
    }

    /// <summary>Whether the cluster has a zone of which this node could read no version at all.</summary>
    public bool LacksZone => Stuck.Keys.Any(id => !_editions.ContainsKey(id));

    /// <summary>Whether a zone has a block that neither its file nor the database has whole.</summary>
    public bool HasDamage => catalog.Zones.Any(zone => zone.Data.Snapshot.IsDamaged);

    /// <summary>How many zones have events that this node could not follow.</summary>
    public int StuckZones => Stuck.Count;

    /// <summary>For each edge that follows this node, how long it has lacked a version.</summary>
    public IEnumerable<TimeSpan> EdgeLags => Edges.Keys.Select(edge => edge.Lag());

    /// <summary>Whoever changes a zone's edition or its files does so in the zone's turn.</summary>
    internal JobRunner Turns { get; } = new();

    /// <summary>The ids of the zones whose actors are on this node.</summary>
    internal ConcurrentDictionary<string, IActorRef> Residents { get; } = [];

    /// <summary>The ids of the zones that had a version when a single process started.</summary>
    internal IReadOnlyList<string> CommittedAtStart { get; set; } = [];

    /// <summary>Whether one of those has yet to be opened, replaced or removed.</summary>
    internal bool AwaitsCommittedZone => !CommittedAtStart.All(_editions.ContainsKey);

    /// <summary>By id, why a zone's latest events could not be followed.</summary>
    internal ConcurrentDictionary<string, string> Stuck { get; } = [];

    /// <summary>
    /// By id, the zones whose journal lacks what this node has served, and which it cannot mend itself.
    /// </summary>
    internal ConcurrentDictionary<string, Name> Unrecovered { get; } = [];

    /// <summary>Null where the journal is in the same folder, and so cannot go back without it.</summary>
    internal ServedVersionFile? Served { get; set; }

    /// <summary>For each zone of which this node could read no version at all, its id and why not.</summary>
    internal IEnumerable<string> Unreadable =>
        Stuck.Where(zone => !_editions.ContainsKey(zone.Key)).Select(zone => $"{zone.Key}: {zone.Value}").Order();

    internal ConcurrentDictionary<EdgeSession, bool> Edges { get; } = [];

    internal IEnumerable<KeyValuePair<string, CommittedVersion>> Versions => _editions;

    /// <summary>Ends with the next <see cref="Put"/>.</summary>
    internal Task Changed => Volatile.Read(ref _changed).Task;

    internal CommittedVersion? this[Name origin] => this[ZoneId.Of(origin)];

    internal CommittedVersion? this[string id] => _editions.GetValueOrDefault(id);

    /// <inheritdoc cref="FirstExpiries.Of"/>
    public DateTimeOffset? FirstExpiry(Name origin, TimeProvider time) =>
        this[origin] is { } edition ? _expiries.Of(edition, time) : null;

    /// <summary>Whether it is a secondary zone that no primary has vouched for in time.</summary>
    public bool HasExpired(Name origin) => this[origin]?.State.Removal?.HasExpired == true;

    /// <summary>The latest version of a zone that this node has served, also before it last started.</summary>
    internal ServedVersion? LastServed(string id) =>
        Served?[id] ?? (this[id] is { } held ? ServedVersion.Of(held.State) : null);

    /// <summary>That of this node, and the latest of those that its edges have.</summary>
    internal List<ServedVersion> ServedVersionsOf(string id)
    {
        var versions = Edges.Keys.Select(edge => ServedVersion.Of(edge.HoldingOf(id))).OfType<ServedVersion>()
            .Distinct().OrderByDescending(version => version.Version).Take(MostEdgeVersions).ToList();
        if (LastServed(id) is { } own)
        {
            var isHeld = this[id]?.State.Stamp == own.Stamp && !Unrecovered.ContainsKey(id);
            versions.Add(new ServedVersion(own) { IsHeld = isHeld });
        }

        return versions;
    }

    /// <summary>Waits until the condition holds, but no longer than <paramref name="patience"/>.</summary>
    internal async Task UntilAsync(Func<bool> condition, TimeSpan patience, TimeProvider time)
    {
        var began = time.GetTimestamp();
        TimeSpan Left() => patience - time.GetElapsedTime(began);
        for (var next = Changed; !condition() && Left() is { Ticks: > 0 } left; next = Changed)
            await next.WaitAsync(left, time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>Puts a committed version into service, unless a later one is, and returns what then is.</summary>
    /// <param name="data">Null for a zone that was removed.</param>
    /// <inheritdoc cref="OfferVersion"/>
    internal ServedZone? Put(
        ZoneState state,
        ZoneVersion? data,
        Changeset? changes,
        Scrutiny? scrutiny,
        IActorRef replica,
        CancellationToken cancellation)
    {
        var (origin, mode) = (state.Origin!.Value, state.Mode ?? SigningMode.Off);
        var zone = data is null ? null : new ServedZone(data, state.Version, mode, mode.UsesKeys() ? state.Keys : null)
        {
            IsVerified = state.Base!.Verified,
            KnownPeriod = state.Validity?.ToPeriod(),
        };
        var held = this[origin];
        if (held is not null && IsAhead(held.State, state))
            return zone;
        if (held is not null && held.State.IsLevelWith(state))
            return held.Zone;

        Served?.Keep(ZoneId.Of(origin), ServedVersion.Of(state));
        var steps = StepsTo(state, since: held?.Position.Number ?? 0);
        object offer = zone is null
            ? new WithdrawZone(origin, IsStillOurs: state.Removal?.HasExpired == true)
            : new OfferVersion(zone, changes) { Scrutiny = scrutiny, Steps = steps };

        // An offer whose wait was cancelled may have been taken all the same. The shelf then only has to catch up.
        var isOvertaken = catalog[origin]?.Number > state.Version;
        if (!isOvertaken && replica.Ask<object>(offer, Timeout.InfiniteTimeSpan, cancellation).GetAwaiter().GetResult()
            is VersionRejected rejected)
        {
            throw new RefusalException($"The stored version is not served. {rejected.Reason}", Trouble.Unavailable);
        }

        _editions[ZoneId.Of(origin)] = CommittedVersion.After(held, state, zone);
        Interlocked.Exchange(ref _changed, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();
        return zone;
    }

    /// <summary>Of two histories, the version that was served first keeps its number.</summary>
    private static bool IsAhead(ZoneState held, ZoneState state) => held.Version > state.Version
        || (held.Version == state.Version && (held.Stamp != state.Stamp || held.Sequence > state.Sequence));

    /// <summary>For IXFR, which could not keep more of them.</summary>
    private static List<Changeset> StepsTo(ZoneState state, long since)
    {
        var count = (int)Math.Min(Math.Min(state.Version - since, state.Changes.Count), 5000);
        return [.. state.Changes.GetRange(state.Changes.Count - count, count).Select(step => step.ToChangeset())];
    }
}
