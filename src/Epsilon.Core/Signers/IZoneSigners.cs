using Epsilon.Dnssec;

namespace Epsilon.Core.Signers;

/// <summary>What a zone's commits need of the key stores.</summary>
internal interface IZoneSigners : IBatchSigner
{
    ZoneKeys CreateKeys(CreateKeys order, CancellationToken cancellation);

    ZoneKey CreateKey(CreateKey order, CancellationToken cancellation);

    /// <summary>Fails unless a store holds the private half of each key that signs here.</summary>
    void Prove(ZoneKeys keys, CancellationToken cancellation);

    Task ProveAsync(ZoneKey key, CancellationToken cancellation);

    Task DestroyAsync(ZoneKey key, CancellationToken cancellation);
}
