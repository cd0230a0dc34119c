using Epsilon.Dns;
using Epsilon.Replication.Wire;

namespace Epsilon.Replication;

/// <summary>Asks each secondary that an edge notifies of a zone for its serial. It fails only if cancelled.</summary>
internal delegate Task<SecondaryReport> AskSecondaries(Name origin, CancellationToken cancellation);
