using Epsilon.Core.Replicas;
using Epsilon.Core.Storage;
using Epsilon.Replication.Wire;

namespace Epsilon.Core.Link;

/// <summary>Where one edge stands in one zone, and what to send it next.</summary>
internal sealed class ZoneFeed(Holding holding, TimeProvider time)
{
    public const int ChunkLength = 256 << 10;

    private static readonly TimeSpan LongestPause = TimeSpan.FromMinutes(1);

    private Holding _greeting = holding;
    private Position _sent = holding.Position ?? new();
    private CommittedVersion? _transfer;

    /// <summary>It keeps the changes that the edge has yet to get, should they be compacted first.</summary>
    private CompactedChanges? _place;
    private long _offset;
    private int _rejections;
    private long? _rejectedAt;
    private long? _aheadSince;

    /// <summary>What the edge last said.</summary>
    public Holding Holding { get; private set; } = holding;

    /// <summary>Whether all that was sent is a version that the edge can serve.</summary>
    public bool IsSettled => _transfer is null && _rejectedAt is null;

    /// <summary>How long the edge has had a version that this node lacks. Null if it has none.</summary>
    public TimeSpan? AheadFor => _aheadSince is { } since ? time.GetElapsedTime(since) : null;

    /// <summary>Whether the edge has said that it has this version, or has been told of its removal.</summary>
    public bool IsLevelWith(CommittedVersion version) =>
        IsSettled && _sent.Equals(version.Position)
            && (version.Zone is null || version.Position.Equals(Holding.Position));

    /// <summary>After a rejection it starts again with a snapshot, and each time waits twice as long.</summary>
    public void Hear(Holding verdict)
    {
        Holding = verdict;
        if (verdict.Rejection.Length == 0)
        {
            _rejections = 0;
            return;
        }

        (_greeting, _sent, _transfer) = (verdict, verdict.Position ?? new(), null);
        (_rejections, _rejectedAt) = (_rejections + 1, time.GetTimestamp());
    }

    /// <summary>Null if the edge needs nothing now.</summary>
    public FromCore? Next(CommittedVersion version)
    {
        _aheadSince = _transfer is null && IsAhead(version) ? _aheadSince ?? time.GetTimestamp() : null;
        var message = _transfer is not null ? Continue(_transfer)
            : _aheadSince is not null || Has(version) || IsPausing() ? null
            : version.Zone is null ? Remove(version)
            : (_rejectedAt is null ? Step(version) : null) ?? Begin(version);
        if (_transfer is null && _sent.Equals(version.Position))
            _place = version.Compacted;
        message?.Origin = version.Origin.ToWire();
        return message;
    }

    /// <summary>
    /// Either this node is about to catch up, or the database has gone back in time. In neither case may the edge get
    /// an earlier serial, or its own with other content.
    /// </summary>
    private bool IsAhead(CommittedVersion version) => _sent.Number > version.Position.Number
        || (!_sent.Equals(version.Position) && _sent.Equals(Holding.Position)
            && ServedVersion.Of(Holding)?.IsLackedBy(version.State) == true);

    /// <summary>An edge that reports a fault with the latest version in hand has failed to store it anew.</summary>
    private bool Has(CommittedVersion version) => _sent.Equals(version.Position) && _rejectedAt is null;

    private bool IsPausing() => _rejectedAt is { } at
        && time.GetElapsedTime(at).TotalSeconds < Math.Min(Math.Pow(2, _rejections - 1) - 1, LongestPause.TotalSeconds);

    private FromCore? Remove(CommittedVersion version)
    {
        var hasAny = _sent.Number > 0 || _rejectedAt is not null || Holding.Origin.Length > 0;
        (_sent, _rejectedAt) = (version.Position, null);
        return hasAny ? new FromCore { Removal = version.Position } : null;
    }

    private FromCore? Step(CommittedVersion version)
    {
        var kept = _place?.Find(_sent.Number + 1);
        _place = kept?.Part ?? version.Compacted;
        if (version.StepFrom(_sent, kept?.Steps) is not { } changes)
            return null;
        _sent = changes.To;
        return new FromCore { Changes = changes };
    }

    private FromCore Begin(CommittedVersion version)
    {
        var (stored, snapshot) = (version.State.Base!, version.Zone!.Data.Snapshot);
        var canResume = _greeting.PartialChecksum == snapshot.Checksum;
        _offset = canResume ? Math.Clamp(_greeting.PartialLength, 0, snapshot.Length) : 0;
        (_greeting, _transfer, _rejectedAt, _place) = (new(), version, null, version.Compacted);
        _sent = new Position { Number = stored.Version, Stamp = stored.Stamp };
        var isUnverified = version.Zone.Mode == Dnssec.SigningMode.Presigned && !stored.Verified;
        var start = new SnapshotStart
        {
            Base = _sent,
            Target = version.Position,
            Signing = WireForms.SigningOf(version.Zone, isUnverified),
            Length = snapshot.Length,
            Checksum = snapshot.Checksum,
            Offset = _offset,
        };
        return EndIfWhole(version, new FromCore { Start = start });
    }

    private FromCore Continue(CommittedVersion transfer)
    {
        var snapshot = transfer.Zone!.Data.Snapshot;
        if (_offset == snapshot.Length)
            return EndIfWhole(transfer, Step(transfer)!);
        var chunk = WireForms.ChunkOf(snapshot, _offset, ChunkLength);
        _offset += chunk.Data.Length;
        return EndIfWhole(transfer, new FromCore { Chunk = chunk });
    }

    private FromCore EndIfWhole(CommittedVersion transfer, FromCore message)
    {
        if (_offset == transfer.Zone!.Data.Snapshot.Length && _sent.Equals(transfer.Position))
            _transfer = null;
        return message;
    }
}
