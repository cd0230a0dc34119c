using Akka.Actor;
using Akka.Cluster;
using Epsilon.Core.Clustering;
using Epsilon.Core.Scheduling;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication.Wire;

namespace Epsilon.Core.Link;

/// <param name="Core">The node that it follows. Null if none that answers has it.</param>
/// <param name="Serial">Of the zone that was asked about, if the edge is known to have it.</param>
internal sealed record KnownEdge(string Name, string? Core, Serial? Serial)
{
    /// <summary>For one that follows no node, when it last did. It may be a minute too early.</summary>
    public DateTimeOffset? Heard { get; init; }

    /// <summary>For one that follows no node.</summary>
    public DateTimeOffset? AnswersUntil { get; init; }

    /// <inheritdoc cref="ZoneAtEdge.Secondaries"/>
    public SecondaryReport? Secondaries { get; init; }

    /// <summary>Whether it is known to have this version or a later one.</summary>
    public bool Has(Serial wanted) => Serial is { } held && !wanted.IsAfter(held);
}

/// <summary>Every edge that may be answering: those that follow a core node, and those that have vanished.</summary>
internal sealed class KnownEdges(
    Cluster cluster, Func<IActorRef> ownNode, IJournalDatabase database, NodeState node, TimeProvider time)
{
    private static readonly TimeSpan AnswerTimeout = TimeSpan.FromSeconds(2), ReadTimeout = TimeSpan.FromSeconds(1);

    private readonly EdgeTable _table = new(database);
    private volatile string? _own;
    private volatile Count? _counted;
    private Task? _reading;
    private volatile List<KeyValuePair<string, EdgeSighting>> _answering = [];
    private HashSet<KeyValuePair<string, EdgeSighting>> _expired = [];

    /// <summary>Whether this is a single process that no edge follows or has left. It seldom blocks.</summary>
    public bool IsAlone => !database.IsShared && node.Edges.IsEmpty && CountSightings() == 0;

    /// <summary>
    /// The addresses in a zone's <c>notify</c>, which covers the flags of this process. None if they cannot have it.
    /// </summary>
    public IEnumerable<string> SecondariesInPolicyOf(Name origin) =>
        node.Replicas[origin]?.Zone is { } zone && zone.Mode.With(zone.Standby).SignsOnDemand()
            ? []
            : node.Policies.Current[origin].Notify.Select(peer => $"{peer.Endpoint}");

    /// <summary>The longest SOA expire time that a copy of the zone may have.</summary>
    public TimeSpan ExpireOf(Name origin) => AnsweringSpan(origin, EdgeKind.Linked);

    /// <param name="own">The name of the edge in this process, if there is one.</param>
    public void Start(string? own, CancellationToken stopping)
    {
        _own = database.IsShared ? own : null;
        _ = node.EdgeSightings.SaveAsync(_table, node.Lanes, time, stopping);
        _ = NoteOwnAsync(stopping);
    }

    /// <param name="origin">
    /// The zone whose serials and times count. Null gives no serials, and counts all zones. With a zone, the edges
    /// also ask their secondaries, and a later call has the answers.
    /// </param>
    public async Task<List<KnownEdge>> ListAsync(Name? origin, CancellationToken cancellation)
    {
        var sightings = await node.Lanes.RunAsync(Lane.Network, Sightings, cancellation).ConfigureAwait(false);
        var question = origin is { } asked ? new DescribeZone(ZoneId.Of(asked), AsksSecondaries: true) : new("");
        var answers = await cluster.Others(NodeActor.Name).Append(ownNode())
            .DescribeAsync(question, AnswerTimeout, cancellation)
            .ConfigureAwait(false);

        // Of two with one name, the one that is behind counts.
        var following =
            from answer in answers
            from edge in answer.Edges
            let serial = edge.Serial is { } held ? new Serial(held) : (Serial?)null
            group new KnownEdge(edge.Name, answer.Node, serial) { Secondaries = edge.Secondaries } by edge.Name
            into same
            select same.Aggregate((one, other) => IsBehind(other.Serial, one.Serial) ? other : one);

        List<Name> zones = origin is { } only ? [only] : [.. node.Replicas.Origins];
        var vanished =
            from edge in sightings
            let until = AnswersUntil(zones, edge.Value).Max()
            where until > time.GetUtcNow()
            select new KnownEdge(edge.Key, Core: null, Serial: null) { Heard = edge.Value.At, AnswersUntil = until };
        return [.. following.UnionBy(vanished, edge => edge.Name).OrderBy(edge => edge.Name, StringComparer.Ordinal)];
    }

    /// <summary>
    /// The edges that may be answering and are not among those named, with when each was last heard. It is cheap enough
    /// to be polled, and while the database is slow or away it goes by the last reading.
    /// </summary>
    public async Task<List<(string Name, DateTimeOffset Heard)>> VanishedAsync(
        IEnumerable<string> following, CancellationToken cancellation)
    {
        Task reading;
        lock (_table)
        {
            reading = _reading = _reading is { IsCompleted: false } running
                ? running
                : node.Lanes.RunAsync(Lane.Network, ReadAnswering, CancellationToken.None);
        }

        await reading.WaitAsync(ReadTimeout, time, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return
        [
            .. _answering.ExceptBy(following, edge => edge.Key).OrderBy(edge => edge.Key, StringComparer.Ordinal)
                .Select(edge => (edge.Key, node.EdgeSightings.LastHeard(edge.Key, edge.Value.At))),
        ];
    }

    /// <param name="heard">When it was last heard, by the clock of the node that heard it.</param>
    public Task ForgetAsync(string name, DateTimeOffset heard, CancellationToken cancellation) => node.Lanes.RunAsync(
        Lane.Network,
        () =>
        {
            node.EdgeSightings.Note(name, heard, EdgeKind.SignedOff);
            _table.Write(name, new(heard, EdgeKind.SignedOff));
            return true;
        },
        cancellation);

    /// <summary>For the edge in this process, once it answers no more.</summary>
    public Task SignOffAsync(CancellationToken cancellation) => Interlocked.Exchange(ref _own, null) is { } own
        ? ForgetAsync(own, time.GetUtcNow(), cancellation)
        : Task.CompletedTask;

    private static bool IsBehind(Serial? one, Serial? other) => one is not { } held || other?.IsAfter(held) == true;

    /// <summary>
    /// The first zone nearly always shows that an edge may still answer. To show that it cannot takes every zone, so
    /// that is remembered.
    /// </summary>
    private bool ReadAnswering()
    {
        var (now, isCurrent) = (time.GetUtcNow(), node.Replicas.IsCurrent);
        var mayAnswer = Sightings().ToLookup(edge =>
            !_expired.Contains(edge) && AnswersUntil(node.Replicas.Origins, edge.Value).Any(until => until > now));
        (_answering, _expired) = ([.. mayAnswer[true]], isCurrent ? [.. mayAnswer[false]] : []);
        return true;
    }

    /// <summary>For each zone, until when an edge that has not been heard since may answer for it.</summary>
    private IEnumerable<DateTimeOffset> AnswersUntil(IEnumerable<Name> zones, EdgeSighting sighting) =>
        zones.Select(zone => AnsweringSpan(zone, sighting.Kind)).DefaultIfEmpty()
            .Select(span => sighting.At + (2 * EdgeSightings.Interval) + span);

    /// <summary>How long an edge that is cut off goes on answering for a zone.</summary>
    private TimeSpan AnsweringSpan(Name origin, EdgeKind kind)
    {
        var version = node.Replicas[origin];
        var note = version?.State.Note;
        return new[]
        {
            SecondaryTimers.Expire(version?.Zone?.Data),
            note?.EarlierExpireUntil > time.GetUtcNow().ToStored() ? TimeSpan.FromSeconds(note.EarlierExpire) : null,
            kind == EdgeKind.InCoreNode ? node.Policies.Current[origin].Signatures.Validity : TimeSpan.Zero,
        }.Max()!.Value;
    }

    /// <summary>For a database that is not shared, which changes only by this node's own notes.</summary>
    private int CountSightings()
    {
        var (notes, counted) = (node.EdgeSightings.Notes, _counted);
        if (counted?.Notes != notes)
            _counted = counted = new(notes, Sightings().Count);
        return counted.Sightings;
    }

    private Dictionary<string, EdgeSighting> Sightings()
    {
        // What is saved meanwhile must be in the one or the other.
        var unsaved = node.EdgeSightings.Unsaved.ToList();
        return unsaved.Concat(_table.Read()).GroupBy(edge => edge.Key)
            .Select(same => same.MaxBy(edge => edge.Value.At))
            .Where(edge => edge.Value.Kind != EdgeKind.SignedOff).ToDictionary();
    }

    private async Task NoteOwnAsync(CancellationToken stopping)
    {
        while (_own is { } own)
        {
            node.EdgeSightings.Note(own, time.GetUtcNow(), EdgeKind.InCoreNode);
            await Task.Delay(EdgeSightings.Interval, time, stopping).ConfigureAwait(false);
        }
    }

    private sealed record Count(long Notes, int Sightings);
}
