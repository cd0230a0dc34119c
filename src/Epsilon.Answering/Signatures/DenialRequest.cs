using Epsilon.Dns;

namespace Epsilon.Answering;

/// <summary>Asks a signer for the NSEC about a name. It carries no octets to sign: the signer builds the record.</summary>
/// <param name="Version">The signer answers from this version of the zone or a later one.</param>
/// <param name="IsOneOff">Whether the name is one of the endless missing ones, rather than one that will be asked again.</param>
public sealed record DenialRequest(Name Zone, long Version, Name Name, bool IsOneOff);
