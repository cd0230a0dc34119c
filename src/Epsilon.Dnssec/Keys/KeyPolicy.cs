namespace Epsilon.Dnssec;

/// <summary>When keys are replaced, and the delays of RFC 7583 that no TTL tells.</summary>
/// <param name="ZskLifetime">Null to roll only when asked.</param>
/// <param name="KskLifetime">Likewise.</param>
/// <param name="Propagation">How long a version takes to reach every server of the zone, or of its parent.</param>
/// <param name="ParentDsTtl">The least that the parent's DS is taken to be cached for.</param>
/// <param name="ParentInterval">How often the parent's servers are asked.</param>
public sealed record KeyPolicy(
    TimeSpan? ZskLifetime, TimeSpan? KskLifetime, TimeSpan Propagation, TimeSpan ParentDsTtl, TimeSpan ParentInterval)
{
    public static KeyPolicy Manual { get; } =
        new(null, null, TimeSpan.FromHours(1), TimeSpan.FromDays(1), TimeSpan.FromHours(1));

    public TimeSpan? LifetimeOf(KeyRole role) => role == KeyRole.KeySigning ? KskLifetime : ZskLifetime;
}
