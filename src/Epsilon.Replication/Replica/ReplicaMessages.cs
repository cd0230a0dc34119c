using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Replication;

/// <summary>Announces a zone whose first version is still to come.</summary>
public sealed record ExpectZone(Name Origin);

/// <summary>
/// Offers a version to a replica, which answers with <see cref="VersionAccepted"/> or <see cref="VersionRejected"/>.
/// </summary>
/// <param name="Changes">What made it of the version before, if that is how it came about.</param>
public sealed record OfferVersion(ServedZone Zone, Changeset? Changes = null)
{
    /// <summary>Whether this very object has just passed the zone rules, in this process.</summary>
    public bool IsChecked { get; init; }

    /// <summary>A time at which its signatures must be valid, if nobody here can renew them.</summary>
    public DateTimeOffset? ValidAt { get; init; }
}

public sealed record VersionAccepted;

public sealed record VersionRejected(string Reason);
