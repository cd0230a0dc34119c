using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>How long signatures last, and when they are replaced (RFC 6781 4.4).</summary>
/// <param name="Validity">Of a stored signature, before jitter.</param>
/// <param name="Jitter">Up to this much is taken off each, so that renewals spread out.</param>
/// <param name="RenewBefore">A stored signature is replaced when it has this long left.</param>
/// <param name="DenialValidity">Of a signature made on demand, on top of its TTL. It is reused for half.</param>
/// <param name="Backdating">How long before it is made a signature counts, for validators with slow clocks.</param>
/// <param name="DnskeyTtl">In seconds, unless the zone has DNSKEY records of its own.</param>
public sealed record SigningPolicy(
    TimeSpan Validity,
    TimeSpan Jitter,
    TimeSpan RenewBefore,
    TimeSpan DenialValidity,
    TimeSpan Backdating,
    uint DnskeyTtl)
{
    internal Lifetime ForStored(DateTimeOffset now) =>
        new(now - Backdating, now + Validity - (Jitter * Random.Shared.NextDouble()));

    internal Lifetime ForDenial(DateTimeOffset now, uint ttl) =>
        new(now - Backdating, now + DenialValidity + TimeSpan.FromSeconds(Math.Min(ttl, Validity.TotalSeconds)));

    /// <summary>
    /// When a set of signatures should be replaced. One that is not valid yet was made by a clock that was ahead, and
    /// is due.
    /// </summary>
    internal DateTimeOffset RenewalOf(RRset signatures, DateTimeOffset now)
    {
        var first = DateTimeOffset.MaxValue;
        foreach (var data in signatures)
        {
            var signature = new Rrsig(data);
            var due = signature.Inception(now) > now
                ? DateTimeOffset.UnixEpoch
                : signature.Expiration(now) - RenewBefore;
            first = first < due ? first : due;
        }

        return first;
    }
}

internal readonly record struct Lifetime(DateTimeOffset Inception, DateTimeOffset Expiration);
