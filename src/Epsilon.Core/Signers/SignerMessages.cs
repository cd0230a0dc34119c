using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Signers;

/// <summary>Answered with <see cref="ZoneKeys"/>, or a failure.</summary>
internal sealed record CreateKeys(Name Origin, Algorithm Algorithm);

/// <summary>From a zone actor, and never from an edge. Answered with a signature for each item, or a failure.</summary>
internal sealed record SignData(ZoneKey Key, IReadOnlyList<byte[]> Data);
