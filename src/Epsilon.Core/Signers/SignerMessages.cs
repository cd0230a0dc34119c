using Epsilon.Core.Clustering;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Signers;

/// <summary>Answered with <see cref="KeysMade"/> or <see cref="SignerFailed"/>.</summary>
internal sealed record CreateKeys(Name Origin, Algorithm Algorithm) : IPeerMessage
{
    /// <summary>For RSA. Null is the default.</summary>
    public int? KskBits { get; init; }

    /// <inheritdoc cref="KskBits"/>
    public int? ZskBits { get; init; }
}

internal sealed record KeysMade(ZoneKeys Keys) : IPeerMessage;

/// <summary>Answered with <see cref="KeyMade"/> or <see cref="SignerFailed"/>.</summary>
internal sealed record CreateKey(Name Origin, KeyRole Role, Algorithm Algorithm, IReadOnlyList<ushort> TakenTags)
    : IPeerMessage
{
    /// <inheritdoc cref="CreateKeys.KskBits"/>
    public int? Bits { get; init; }
}

/// <summary>Answered likewise.</summary>
/// <param name="Flags">Those of its DNSKEY record.</param>
/// <param name="Source">As <see cref="Keys.ForeignKey.Parse"/> takes it, with the other two.</param>
public sealed record ImportKey(Name Origin, KeyRole Flags, string Source) : IPeerMessage
{
    public Algorithm? Algorithm { get; init; }

    public byte[]? PublicKey { get; init; }

    /// <summary>The source may be a private key.</summary>
    public override string ToString() => nameof(ImportKey);
}

internal sealed record KeyMade(ZoneKey Key) : IPeerMessage;

/// <summary>
/// From a zone actor, and never from an edge. Answered with <see cref="DataSigned"/> or <see cref="SignerFailed"/>.
/// </summary>
internal sealed record SignData(ZoneKey Key, IReadOnlyList<byte[]> Data) : IPeerMessage;

internal sealed record DataSigned(IReadOnlyList<byte[]> Signatures) : IPeerMessage;

internal sealed record SignerFailed(string Reason, bool IsOutage = false) : IPeerMessage;
