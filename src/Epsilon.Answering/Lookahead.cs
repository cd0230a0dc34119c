using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Answering;

/// <summary>
/// Brings what a batch of queries will read into the processor's cache. In a large zone a referral waits for five or
/// more misses in a row. Taken a step at a time across the batch, they overlap. It bears on no answer.
/// </summary>
public sealed class Lookahead(ZoneCatalog catalog)
{
    internal const int Capacity = 64;

    private readonly Probe[] _probes = new Probe[2 * Capacity];
    private readonly byte[] _key = new byte[NameKey.MaxLength];
    private int _count;

    internal RecentHashes Hashes { get; } = new();

    /// <summary>Takes a message that is soon to be answered.</summary>
    public void Add(ReadOnlySpan<byte> message)
    {
        if (_count + 2 > _probes.Length || Query.PeekName(message) is not [_, ..] name)
            return;

        ReadOnlySpan<byte> key = NameKey.FromWire(name, _key);
        if (!catalog.TryFindNearest(key, out var zone) || zone is not { Data.Snapshot.Length: > Snapshot.HeapLimit }
            || (key = key[(zone.Origin.Wire.Length - 1)..]).IsEmpty)
        {
            return;
        }

        // The name just below the apex is mostly the delegation, or else the one to be denied.
        key = NameKey.StepDown(key, 0);
        _probes[_count++] = Probe.ForName(zone.Data.Snapshot, key);
        if (zone is { Nsec3.Iterations: 0 } && !zone.Mode.SignsOnDemand())
            _probes[_count++] = Probe.ForHash(zone.Data.Snapshot, Hashes.HashedKey(zone, key));
    }

    /// <summary>Follows every probe to its end, and forgets them.</summary>
    public void Run()
    {
        if (_count == 0)
            return;

        var probes = _probes.AsSpan(0, _count);
        Fetch(probes);
        for (var step = 0; step < Probe.Steps; step++)
        {
            foreach (ref var probe in probes)
                probe.Step(step);
            Fetch(probes);
        }

        probes.Clear();
        _count = 0;
    }

    /// <summary>A fetch may wait for the page tables, and such waits overlap only in a loop of their own.</summary>
    private static void Fetch(ReadOnlySpan<Probe> probes)
    {
        foreach (ref readonly var probe in probes)
            probe.Fetch();
    }
}
