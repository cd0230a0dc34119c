using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// Holds a load against the last version of a removed zone, while that is kept. Release 0.1.0 took any such load, so
/// only a protected zone refuses one.
/// </summary>
internal static class RemovedVersion
{
    /// <summary>Null unless the zone's removal can be undone.</summary>
    public static Serial? SerialOf(ZoneView zone) => Removals.KeptUntil(zone.State) is null || zone.Policy.IsSecondary
        ? null
        : new Serial(zone.State.Removal!.Kept.Serial);

    /// <inheritdoc cref="Protection.Report"/>
    public static void CheckSize(Protection protection, LoadZone load, ZoneVersion input)
    {
        if (SerialOf(protection.Zone) is { } serial && FaultInSize(protection.Zone, serial, input) is { } fault)
            protection.Report($"{load.Subject} {fault}{Explain(protection)}", Trouble.Refused);
    }

    /// <summary>What follows a fault, to say which zone is meant. It is empty unless that was removed.</summary>
    public static string Explain(Protection protection) =>
        SerialOf(protection.Zone) is not { } serial ? ""
        : protection.Refuses ? $" {Removals.Describe(protection.Zone.State, "The zone")}"
        : $" That is the zone as it was before its removal, at serial {serial}.";

    /// <summary>A version that cannot be read is no loss, and must not stand in the way of a file.</summary>
    private static string? FaultInSize(ZoneView zone, Serial serial, ZoneVersion input)
    {
        try
        {
            return Gate.FaultInSize(zone.Inputs.ReadVersion(zone.State, serial), input, zone.Policy.MaxShrink);
        }
        catch (Exception error) when (error is InvalidDataException or InvalidChangeException or RefusalException)
        {
            return null;
        }
    }
}
