using Epsilon.Core.Clustering;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Signers;

/// <summary>A request that concerns one key store. If that cannot do it, the answer is a failure.</summary>
internal interface IStoreRequest
{
    string Store { get; }
}

/// <summary>Answered with <see cref="KeysMade"/> or <see cref="SignerFailed"/>.</summary>
internal sealed record CreateKeys(Name Origin, Algorithm Algorithm) : IPeerMessage, IStoreRequest
{
    /// <summary>For RSA. Null is the default.</summary>
    public int? KskBits { get; init; }

    /// <inheritdoc cref="KskBits"/>
    public int? ZskBits { get; init; }

    /// <summary>If the two differ, <see cref="SignerPool"/> asks for each key by itself.</summary>
    public string KskStore { get; init; } = ZoneKey.DefaultStore;

    /// <inheritdoc cref="KskStore"/>
    public string ZskStore { get; init; } = ZoneKey.DefaultStore;

    string IStoreRequest.Store => KskStore;

    public CreateKey ForKsk() => new(Origin, KeyRole.KeySigning, Algorithm, []) { Bits = KskBits, Store = KskStore };

    /// <summary>The tags differ, so that no validator has to try both keys.</summary>
    public CreateKey ForZsk(ZoneKey ksk) =>
        new(Origin, KeyRole.ZoneSigning, Algorithm, [ksk.Tag]) { Bits = ZskBits, Store = ZskStore };
}

internal sealed record KeysMade(ZoneKeys Keys) : IPeerMessage;

/// <summary>Answered with <see cref="KeyMade"/> or <see cref="SignerFailed"/>.</summary>
internal sealed record CreateKey(Name Origin, KeyRole Role, Algorithm Algorithm, IReadOnlyList<ushort> TakenTags)
    : IPeerMessage, IStoreRequest
{
    /// <inheritdoc cref="CreateKeys.KskBits"/>
    public int? Bits { get; init; }

    public string Store { get; init; } = ZoneKey.DefaultStore;
}

/// <summary>Answered likewise.</summary>
/// <param name="Flags">Those of its DNSKEY record.</param>
/// <param name="Source">As <see cref="Keys.ForeignKey.Parse"/> takes it, with the other two.</param>
public sealed record ImportKey(Name Origin, KeyRole Flags, string Source) : IPeerMessage, IStoreRequest
{
    public Algorithm? Algorithm { get; init; }

    public byte[]? PublicKey { get; init; }

    internal string Store { get; init; } = ZoneKey.DefaultStore;

    string IStoreRequest.Store => Store;

    /// <summary>The source may be a private key.</summary>
    public override string ToString() => nameof(ImportKey);
}

internal sealed record KeyMade(ZoneKey Key) : IPeerMessage;

/// <summary>
/// From a zone actor, and never from an edge. Answered with <see cref="DataSigned"/> or <see cref="SignerFailed"/>.
/// </summary>
internal sealed record SignData(ZoneKey Key, IReadOnlyList<byte[]> Data) : IPeerMessage, IStoreRequest
{
    public string Store => Key.Store;
}

internal sealed record DataSigned(IReadOnlyList<byte[]> Signatures) : IPeerMessage
{
    /// <summary>Whether denials waited for the key store meanwhile.</summary>
    public bool HasDelayedDenials { get; init; }
}

/// <summary>Answered with <see cref="KeyDestroyed"/> or <see cref="SignerFailed"/>.</summary>
internal sealed record DestroyKey(ZoneKey Key) : IPeerMessage, IStoreRequest
{
    public string Store => Key.Store;
}

internal sealed record KeyDestroyed : IPeerMessage;

/// <summary>Has a node's sessions let go of their copies of a key that is destroyed. It is not answered.</summary>
internal sealed record CloseKey(ZoneKey Key);

internal sealed record SignerFailed(string Reason, bool IsOutage = false) : IPeerMessage;
