using Epsilon.Core.Zones;
using Epsilon.Replication;

namespace Epsilon.Core;

public enum ChangeOutcome
{
    Accepted,

    /// <summary>The request was at fault.</summary>
    Refused,

    /// <summary>The key store, the database or the cluster was.</summary>
    Failed,
}

/// <summary>A count that any thread may add to.</summary>
public sealed class Total
{
    private long _value;

    public long Value => Volatile.Read(ref _value);

    public void Add() => Interlocked.Increment(ref _value);
}

/// <summary>What a core node has done. It outlasts the node's actor system.</summary>
public sealed class CoreMeters
{
    private readonly Total[] _changes = [new(), new(), new()];
    private int _queued;

    /// <summary>One for each signature that the key store made.</summary>
    public Durations Signing { get; } = new([1e-4, 2.5e-4, 5e-4, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5, 2]);

    public long Signatures => Signing.Buckets.Sum(bucket => bucket.Count);

    public Total KeyStoreErrors { get; } = new();

    public Total KeyStoreHangs { get; } = new();

    /// <summary>The signatures that wait for a session, as of a moment ago.</summary>
    public int Queued => Volatile.Read(ref _queued);

    /// <summary>Transfers from a primary that began, and were not taken.</summary>
    public Total RejectedTransfers { get; } = new();

    /// <summary>Refreshes of a secondary zone in which no primary could be followed.</summary>
    public Total FailedRefreshes { get; } = new();

    /// <summary>Denials that were answered with a signature which was made for an earlier request.</summary>
    internal Total SharedSignatures { get; } = new();

    /// <summary>Times that this node found a zone's journal behind what it had served.</summary>
    internal Total ZonesFoundBehind { get; } = new();

    /// <summary>Times that a zone's actor on this node moved on from versions that nobody held.</summary>
    internal Total Losses { get; } = new();

    /// <summary>Commits for which the wait for a synchronous standby was given up.</summary>
    internal Total UnconfirmedCommits { get; } = new();

    /// <summary>The requests to change a zone's content that came to this node.</summary>
    public Total Changes(ChangeOutcome outcome) => _changes[(int)outcome];

    /// <summary>Each key store's scheduler adds the change in its own queues.</summary>
    internal void AddQueued(int change) => Interlocked.Add(ref _queued, change);

    internal ZoneReport Count(ZoneCommand command, ZoneReport report)
    {
        if (command.Traits.EditsRecords || command is RestoreZone)
            Count(report);
        return report;
    }

    internal ZoneReport Count(ZoneReport report)
    {
        Changes(report.Failure is null ? ChangeOutcome.Accepted
            : report.Trouble is Trouble.Unavailable or Trouble.Interrupted ? ChangeOutcome.Failed
            : ChangeOutcome.Refused).Add();
        return report;
    }
}
