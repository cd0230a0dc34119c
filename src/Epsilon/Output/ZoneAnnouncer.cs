using System.Collections.Concurrent;
using Epsilon.Answering;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Microsoft.Extensions.Logging;

namespace Epsilon.Output;

/// <summary>Tells the operator of each version that goes into service, and once of each zone's DS.</summary>
internal sealed class ZoneAnnouncer(ILogger log) : IZoneObserver
{
    private readonly ConcurrentDictionary<Name, bool> _hasShownDs = [];

    /// <summary>The records that the parent should have next. Null unless Epsilon signs the zone.</summary>
    public static List<string>? DsOf(ServedZone zone) => zone.Keys?.DsKeys
        .Select(key => $"{key.Ds(zone.Origin, zone.Data.Apex.Find(RecordType.DNSKEY).Ttl)}").ToList();

    public void Progress(Name origin, string stage, double share) => Terminal.Progress($"{origin} {stage}", share);

    public void Serving(ServedZone zone, bool isFromStorage)
    {
        var (names, signing) = (Terminal.Count(zone.Data.Names, "name"), zone.Mode.ToText());
        log.ZoneInService(zone.Origin, isFromStorage ? "restored" : "loaded", zone.Data.Serial, names, signing);
        if (DsOf(zone) is [_, ..] ds && _hasShownDs.TryAdd(zone.Origin, true))
            ds.ForEach(Terminal.Result);
    }

    public void KeyMoved(Name origin, ManagedKey key)
    {
        var (role, state) = (key.Role.ToText(), key.State.ToText());
        var advice = key.State == KeyState.Ready ? $" Give the parent its DS: {key.Key.Ds(origin, 3600)}" : "";
        log.KeyMoved(origin, role, key.Key.Tag, state, advice);
    }

    public void PassMoved(Name origin, string work, double share) =>
        log.PassMoved(origin, work, (int)Math.Round(100 * share));

    public void Warn(Name origin, string message) => log.ZoneWarning(origin, message);
}
