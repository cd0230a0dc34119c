using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Replication;

/// <summary>Announces a zone whose first version is still to come.</summary>
public sealed record ExpectZone(Name Origin);

/// <summary>Takes a zone out of service. It is answered with <see cref="VersionAccepted"/>.</summary>
/// <param name="IsStillOurs">Whether its names then fail, rather than being refused.</param>
public sealed record WithdrawZone(Name Origin, bool IsStillOurs);

/// <summary>
/// Offers a version to a replica, which answers with <see cref="VersionAccepted"/> or <see cref="VersionRejected"/>.
/// </summary>
/// <param name="Changes">What made it of the version before, if that is how it came about.</param>
public sealed record OfferVersion(ServedZone Zone, Changeset? Changes = null)
{
    /// <summary>Null if this very data has passed the zone rules in this process.</summary>
    public Scrutiny? Scrutiny { get; init; } = Scrutiny.Structure;

    /// <summary>The latest changes that led to it, oldest first, for IXFR.</summary>
    public IReadOnlyList<Changeset> Steps { get; init; } = Changes is null ? [] : [Changes];

    /// <summary>Done between the check and the swap. If it throws, the version is rejected.</summary>
    public Action? Store { get; init; }
}

public sealed record VersionAccepted;

public sealed record VersionRejected(string Reason);
