using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>What holds for a zone unless its policy says otherwise. Every core node needs the same.</summary>
/// <param name="MaxShrink">The share of its names that a zone of over 1,000 may lose in one unforced step.</param>
public sealed record ZoneSettings(SigningPolicy Policy, double MaxShrink)
{
    public KeyPolicy Keys { get; init; } = KeyPolicy.Manual;

    /// <summary>How many snapshots before the latest are kept, with the changes that followed each.</summary>
    public int EarlierSnapshots { get; init; }

    /// <summary>The servers that are asked for a zone's DS.</summary>
    public IReadOnlyList<Scoped<Peer>> Parents { get; init; } = [];

    public IReadOnlyDictionary<Name, Secondary> Secondaries { get; init; } = new Dictionary<Name, Secondary>();
}

/// <summary>A zone that comes from other servers.</summary>
/// <param name="Load">How it is served or signed. Its path is not used.</param>
public sealed record Secondary(IReadOnlyList<Peer> Primaries, LoadZone Load, TransferLimits Limits);
