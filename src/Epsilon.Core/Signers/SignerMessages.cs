using Epsilon.Core.Clustering;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Signers;

/// <summary>Answered with <see cref="KeysMade"/> or <see cref="SignerFailed"/>.</summary>
internal sealed record CreateKeys(Name Origin, Algorithm Algorithm) : IPeerMessage;

internal sealed record KeysMade(ZoneKeys Keys) : IPeerMessage;

/// <summary>
/// From a zone actor, and never from an edge. Answered with <see cref="DataSigned"/> or <see cref="SignerFailed"/>.
/// </summary>
internal sealed record SignData(ZoneKey Key, IReadOnlyList<byte[]> Data) : IPeerMessage;

internal sealed record DataSigned(IReadOnlyList<byte[]> Signatures) : IPeerMessage;

internal sealed record SignerFailed(string Reason) : IPeerMessage;
