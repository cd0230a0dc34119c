using System.Collections.Concurrent;
using Epsilon.Answering;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Output;

/// <summary>Tells the operator of each version that goes into service, and once of each zone's DS.</summary>
internal sealed class ZoneAnnouncer : IZoneObserver
{
    private readonly ConcurrentDictionary<Name, bool> _hasShownDs = [];

    public static string? DsOf(ServedZone zone) => zone.Keys?.Ds(zone.Data.Apex.Find(RecordType.DNSKEY).Ttl).ToString();

    public void Progress(Name origin, string stage, double share) => Terminal.Progress($"{origin} {stage}", share);

    public void Serving(ServedZone zone, bool isFromStorage)
    {
        Terminal.Inform(
            $"{zone.Origin} {(isFromStorage ? "restored" : "loaded")}: serial {zone.Data.Serial}, "
            + $"{Terminal.Count(zone.Data.Names, "name")}, signing {zone.Mode.ToText()}.",
            zone.Origin);
        if (DsOf(zone) is { } ds && _hasShownDs.TryAdd(zone.Origin, true))
            Terminal.Result(ds);
    }

    public void KeyMoved(Name origin, ManagedKey key) => Terminal.Inform(
        $"{origin} {key.Role.ToText()} {key.Key.Tag} is {key.State.ToText()}."
        + (key.State == KeyState.Ready ? $" Give the parent its DS: {key.Key.Ds(origin, 3600)}" : ""),
        origin);

    public void Warn(Name origin, string message) => Terminal.Say($"warning: {origin}: {message}", origin);
}
