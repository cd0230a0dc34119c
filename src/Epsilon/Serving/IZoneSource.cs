using Epsilon.Answering;
using Epsilon.Monitoring;
using Epsilon.Replication;
using Epsilon.Settings;

namespace Epsilon.Serving;

/// <summary>Where a process gets its zones and signatures: from its own core node, or over the link.</summary>
internal interface IZoneSource
{
    ZoneCatalog Catalog { get; }

    ClockSkews Skews { get; }

    /// <summary>Ends when there is a core to ask, which may be before the zones are there.</summary>
    Task<ICoreClient> Client { get; }

    /// <summary>Ends when the zones that can be served are.</summary>
    Task Loaded { get; }

    /// <summary>Ends when the process may say that it serves.</summary>
    Task Started { get; }

    bool IsReady { get; }

    void Collect(Scrape scrape, ZoneLabels labels);

    /// <summary>Takes up settings that were read again.</summary>
    /// <exception cref="Commands.CommandException">They do not fit together, and none was taken.</exception>
    void Apply(ServeSettings next);

    /// <summary>Makes a new version of each zone whose files have changed.</summary>
    Task ReloadZonesAsync(CancellationToken stopping);
}
