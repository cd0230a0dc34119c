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
public sealed record OfferVersion(ServedZone Zone, Changeset? Changes = null);

public sealed record VersionAccepted;

public sealed record VersionRejected(string Reason);
