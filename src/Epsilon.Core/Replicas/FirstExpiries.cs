using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Replicas;

/// <summary>
/// Knows when the first stored signature of each zone expires, from this node's replica alone, so that it goes on
/// telling when renewal has stopped. It follows the changes, and walks a zone again only once its first signature has
/// been replaced.
/// </summary>
internal sealed class FirstExpiries
{
    /// <summary>A snapshot up to this length is walked in a few milliseconds.</summary>
    private const int SmallLength = 1 << 20;

    /// <summary>The least time between two walks of a larger zone.</summary>
    private static readonly TimeSpan Pause = TimeSpan.FromMinutes(5);

    /// <summary>How long an earlier figure stands in while a walk is awaited.</summary>
    private static readonly TimeSpan Trust = TimeSpan.FromMinutes(15);

    private readonly Dictionary<Name, Figure> _figures = [];
    private readonly Lock _lock = new();
    private Task _walk = Task.CompletedTask;

    /// <summary>When the zone's first stored signature expires. Null if it has none, or it is not yet known.</summary>
    public DateTimeOffset? Of(CommittedVersion version, TimeProvider time)
    {
        var now = time.GetUtcNow();
        lock (_lock)
        {
            if (version.Zone is not { Mode: not SigningMode.Off, Data: { Snapshot.IsDamaged: false } data })
            {
                _figures.Remove(version.Origin);
                return null;
            }

            var figure = Advance(_figures.GetValueOrDefault(version.Origin), version, now);
            if (figure.IsDoubtful && data.Snapshot.Length <= SmallLength)
                figure = Walk(figure, data, now);
            else if (figure.IsDoubtful && _walk.IsCompleted && !(now - figure.WalkedAt < Pause))
                _walk = Background.Run(() => Keep(version.Origin, Walk(figure, data, now)));
            var known = _figures[version.Origin] = figure.IsDoubtful ? figure : figure with { SureAt = now };
            return now - known.SureAt < Trust ? known.First : null;
        }
    }

    private static Figure Advance(Figure? known, CommittedVersion version, DateTimeOffset now)
    {
        var (state, stored) = (version.State, version.State.Base!);
        if (known?.Stamp == state.Stamp)
            return known;

        // Where an RRset has several signatures, as only others make them, a snapshot's validity ends too soon.
        var next = known is null ? -1 : state.Changes.FindLastIndex(step => step.Follows == known.Stamp);
        var figure = next >= 0 ? known!
            : (known ?? new Figure()) with
            {
                First = stored.Validity?.End,
                IsDoubtful = stored.Validity is null || !state.IsSignedHere,
            };
        foreach (var step in state.Changes.Skip(next).TakeWhile(_ => !figure.IsDoubtful))
        {
            var isReplaced = Validity.Of(step.ToChangeset().Deleted, now).End <= figure.First;
            figure = figure with { IsDoubtful = isReplaced || !(step.Validity?.End >= figure.First) };
        }

        return figure with { Stamp = state.Stamp, First = figure.IsDoubtful ? known?.First : figure.First };
    }

    private static Figure Walk(Figure figure, ZoneVersion zone, DateTimeOffset now)
    {
        try
        {
            return new Figure(figure.Stamp, Renewals.FirstExpiry(zone, now), SureAt: now, WalkedAt: now);
        }
        catch (InvalidDataException)
        {
            // The damage is reported where it is mended.
            return figure with { WalkedAt = now };
        }
    }

    private void Keep(Name origin, Figure figure)
    {
        lock (_lock)
            _figures[origin] = figure;
    }

    /// <param name="Stamp">That of the version which it is about.</param>
    private sealed record Figure(
        ulong? Stamp = null,
        DateTimeOffset? First = null,
        bool IsDoubtful = false,
        DateTimeOffset? SureAt = null,
        DateTimeOffset? WalkedAt = null);
}
