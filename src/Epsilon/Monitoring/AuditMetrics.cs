using Epsilon.Replication.Audit;

namespace Epsilon.Monitoring;

/// <summary>The entries that no commit carries, at a core node or an edge.</summary>
internal static class AuditMetrics
{
    public static void Collect(Scrape scrape, AuditQueue queue)
    {
        scrape.Gauge("epsilon_audit_waiting_entries", "Audit entries that are not stored yet.", queue.Waiting);
        scrape.Counter("epsilon_audit_left_out_total", "Audit entries that were only counted.", queue.LeftOut);
    }
}
