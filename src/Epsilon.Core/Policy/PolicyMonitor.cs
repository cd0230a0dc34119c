using Epsilon.Dns;

namespace Epsilon.Core.Policy;

/// <summary>The policies that are in force on a node. Readers take one reference, and no lock.</summary>
internal sealed class PolicyMonitor
{
    private readonly Lock _lock = new();
    private volatile PolicySet? _current;

    /// <summary>Raised with the set before and the set after, for one change at a time.</summary>
    public event Action<PolicySet, PolicySet>? Changed;

    /// <summary>Whether the node has started, so that there are policies.</summary>
    public bool IsStarted => _current is not null;

    public PolicySet Current => _current ?? throw new InvalidOperationException("The node has not started.");

    /// <summary>A node that joins its cluster anew keeps the flags that it has read since.</summary>
    public void Start(ZoneDefaults flags) =>
        _current ??= new(StoredPolicies.None, flags, new Dictionary<Name, TsigKey>());

    public void Update(Func<PolicySet, PolicySet> change)
    {
        lock (_lock)
        {
            var before = Current;
            _current = change(before);
            Changed?.Invoke(before, _current);
        }
    }
}
