using Epsilon.Replication;

namespace Epsilon.Edge.Exchanges;

/// <summary>
/// The <see cref="PartnerRules"/> that are in force at an edge. Readers take one reference, and no lock.
/// </summary>
internal sealed class PartnerMonitor(ExchangeSettings flags)
{
    private readonly Lock _lock = new();
    private volatile PartnerRules _current = new(flags, new EdgePolicyPart());

    /// <summary>Raised with the rules that were in force before.</summary>
    public event Action<PartnerRules>? Changed;

    public PartnerRules Current => _current;

    public void Follow(ReceivedPolicy policy)
    {
        void Take() => Update(rules => new(rules.Flags, policy.Current));
        policy.Changed += Take;
        Take();
    }

    public void SetFlags(ExchangeSettings others) => Update(rules => new(others, rules.Policy));

    private void Update(Func<PartnerRules, PartnerRules> change)
    {
        lock (_lock)
        {
            var before = _current;
            _current = change(before);
            Changed?.Invoke(before);
        }
    }
}
