namespace Epsilon.Dnssec;

/// <summary>A KSK as the offline machine remembers it.</summary>
/// <param name="CdsFrom">When caches know it, so that CDS records may name it. Null while no bundle has it.</param>
/// <param name="IsRetired">Whether it is left out of every response.</param>
internal sealed record OfflineKsk(ZoneKey Key, DateTimeOffset? CdsFrom = null, bool IsRetired = false)
{
    public PublishedAlgorithm Algorithm => new(Key.Algorithm, Key.Cipher);
}
