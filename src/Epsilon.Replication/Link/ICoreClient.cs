using System.Net;
using Epsilon.Replication.Audit;

namespace Epsilon.Replication;

/// <summary>All that an edge asks of the core, be that in the same process or behind the link.</summary>
internal interface ICoreClient
{
    ReceivedPolicy EdgePolicy { get; }

    /// <summary>Takes entries for the audit trail.</summary>
    AuditQueue Audit { get; }

    /// <summary>What no signer signed in time is null in the result.</summary>
    Task<DenialsSigned> SignAsync(SignDenials batch);

    /// <inheritdoc cref="Relay"/>
    Task<Relayed?> RelayAsync(byte[] request, IPAddress client);
}
