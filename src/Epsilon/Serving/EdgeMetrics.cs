using Epsilon.Edge;
using Epsilon.Edge.Denials;
using Prometheus;

namespace Epsilon.Serving;

/// <summary>An edge's counters in the text form of Prometheus. docs/floods.md lists them.</summary>
internal static class EdgeMetrics
{
    public const string ContentType = "text/plain; version=0.0.4; charset=utf-8";

    /// <param name="edge">Null in a process without that role.</param>
    public static Task WriteAsync(EdgeState? edge, Stream output, CancellationToken cancellation)
    {
        var registry = Metrics.NewCustomRegistry();
        if (edge is not null)
            Collect(edge, Metrics.WithCustomRegistry(registry));
        return registry.CollectAndExportAsTextAsync(output, cancellation);
    }

    private static void Collect(EdgeState edge, MetricFactory metrics)
    {
        metrics.CreateGauge("epsilon_signing_budget_queries", "How many queries may wait for a signature.")
            .Set(edge.Budget.Window);
        metrics.CreateGauge("epsilon_parked_queries", "How many do.").Set(edge.Budget.Parked);
        var limited = metrics.CreateCounter("epsilon_rate_limited_total", "Responses over the rate limit.", "action");
        limited.WithLabels("slip").IncTo(edge.Slipped);
        limited.WithLabels("drop").IncTo(edge.Dropped);

        var overloaded = metrics.CreateGauge("epsilon_overloaded", "Whether a zone lacks signatures now.", "zone");
        foreach (var zone in edge.Budget.Zones)
        {
            overloaded.WithLabels($"{zone.Origin}").Set(zone.IsOverloaded ? 1 : 0);
            Count(zone, "epsilon_overload_switches_total", "How often a zone began to lack them.", zone.Switches);
            Count(zone, "epsilon_standby_answers_total", "Proofs from a zone's standby.", zone.StandbyAnswers);
            Count(zone, "epsilon_unanswered_denials_total", "TC or SERVFAIL for want of a signature.", zone.Refusals);
        }

        void Count(ZoneLoad zone, string name, string help, long total) =>
            metrics.CreateCounter(name, help, "zone").WithLabels($"{zone.Origin}").IncTo(total);
    }
}
