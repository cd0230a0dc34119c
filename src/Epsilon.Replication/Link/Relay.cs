using System.Net;
using Epsilon.Dns;

namespace Epsilon.Replication;

/// <summary>Passes an UPDATE or a NOTIFY to the core, as it came. The result is null if no core node answers.</summary>
public delegate Task<Relayed?> Relay(byte[] request, IPAddress client);

/// <param name="Response">For the client, as it is.</param>
/// <param name="Version">That of the zone after an update, or zero.</param>
public sealed record Relayed(byte[] Response, Name Zone = default, long Version = 0);
