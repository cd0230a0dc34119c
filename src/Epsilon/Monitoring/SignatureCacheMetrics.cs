using Epsilon.Replication;

namespace Epsilon.Monitoring;

/// <summary>The metrics of the lasting signatures that a process keeps, as an edge, as a signer or as both.</summary>
internal sealed class SignatureCacheMetrics(SignatureKeeper keeper)
{
    public void Collect(Scrape scrape, ZoneLabels labels)
    {
        var cache = keeper.Cache;
        scrape.Gauge("epsilon_lasting_signatures", "Signatures about existing names that are kept.", cache.Count);
        scrape.Gauge("epsilon_lasting_signatures_bytes", "The memory that they take.", cache.Octets);
        scrape.Gauge("epsilon_lasting_signatures_limit_bytes", "The most that they may take.", cache.MostOctets);
        scrape.Gauge("epsilon_lasting_signatures_unsaved_bytes", "What a crash would lose.", keeper.UnsavedOctets);
        scrape.Counter("epsilon_lasting_signatures_evicted_total", "Those that went for room.", cache.Evictions);
    }
}
