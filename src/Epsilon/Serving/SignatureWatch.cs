using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Output;
using Epsilon.Zones;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Epsilon.Serving;

/// <summary>
/// Checks the dates of the signatures in service as they come due, and logs when a zone lacks a valid one and when that
/// has ended. Each response is checked by itself, so this decides only readiness and health.
/// </summary>
internal sealed class SignatureWatch(
    IZoneSource source, IHostApplicationLifetime lifetime, TimeProvider time, ILogger log)
    : ServerService(lifetime)
{
    private HashSet<Name> _logged = [];

    /// <summary>
    /// A check may walk a large zone, so it has a thread that gives way. A stop does not wait for it.
    /// </summary>
    protected override Task RunAsync(CancellationToken stopping) => Background.Run(() =>
    {
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1), time);
        while (timer.WaitForNextTickAsync(stopping).AsTask().GetAwaiter().GetResult())
            Check(source.Catalog);
    }).WaitAsync(stopping);

    private void Check(ZoneCatalog catalog)
    {
        var faults = catalog.Dates.CheckDue(time);
        foreach (var (origin, fault) in faults.Where(zone => !_logged.Contains(zone.Origin)))
        {
            var remedy = !fault.HasExpired ? "Check this clock and the signer's."
                : catalog[origin]?.Keys is null ? "Check this clock, and have the zone's signer sign it again."
                : "Check this clock, and why no renewed version comes.";
            log.SignaturesOutOfDate(origin, $"{fault}", fault.Now, remedy);
        }

        var faulty = faults.Select(zone => zone.Origin).ToHashSet();
        foreach (var origin in _logged.Except(faulty).Where(origin => catalog[origin] is not null))
            log.SignaturesValid(origin);
        _logged = faulty;
    }
}
