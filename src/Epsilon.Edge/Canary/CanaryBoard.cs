using System.Collections.Immutable;
using Epsilon.Dns;
using Epsilon.Replication;

namespace Epsilon.Edge.Canary;

/// <summary>What the canary has found. It alone writes here, and any thread may read.</summary>
public sealed class CanaryBoard
{
    private readonly long[] _rounds = new long[(int)Enum.GetValues<CanaryState>().Max() + 1];
    private volatile ImmutableDictionary<Name, CanaryFinding> _findings = [];

    /// <summary>By origin, for the signed zones that have had a round.</summary>
    public ImmutableDictionary<Name, CanaryFinding> Findings
    {
        get => _findings;
        internal set => _findings = value;
    }

    /// <summary>How many rounds have ended so.</summary>
    public long Rounds(CanaryState state) => Volatile.Read(ref _rounds[(int)state]);

    internal void Count(CanaryState state) => _rounds[(int)state]++;
}
