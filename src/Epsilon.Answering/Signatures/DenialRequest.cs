using Epsilon.Dns;

namespace Epsilon.Answering;

/// <summary>Asks a signer for a record about a name. It carries no octets to sign: the signer builds them.</summary>
/// <param name="Version">The signer answers from this version of the zone or a later one.</param>
/// <param name="IsOneOff">Whether the name is one of the endless missing ones, which are seldom asked again.</param>
/// <param name="Type">Any other than NSEC asks for what a wildcard gives the name (RFC 9824 3.3).</param>
public sealed record DenialRequest(
    Name Zone, long Version, Name Name, bool IsOneOff, RecordType Type = RecordType.NSEC)
{
    /// <summary>The fingerprint of the zone's next keys, if those are to sign. Zero means the current ones.</summary>
    internal ulong Keys { get; init; }
}
