using System.Net;

namespace Epsilon.Replication;

/// <summary>All that an edge asks of the core, be that in the same process or behind the link.</summary>
internal interface ICoreClient
{
    ReceivedPolicy EdgePolicy { get; }

    /// <summary>What no signer signed in time is null in the result.</summary>
    Task<DenialsSigned> SignAsync(SignDenials batch);

    /// <inheritdoc cref="Relay"/>
    Task<Relayed?> RelayAsync(byte[] request, IPAddress client);
}
