using Epsilon.Core.Storage;
using Epsilon.Dns;

namespace Epsilon.Core.Zones;

/// <summary>A command that ends the hold of a version.</summary>
/// <param name="Id">The one that the held version must have. Null takes whichever is held.</param>
internal abstract record HeldCommand(Name Origin, string? Id) : ZoneCommand(Origin)
{
    /// <summary>Says why a zone has no held version.</summary>
    public static string NoneIn(Name origin, HeldVersion? last) => $"No version of {origin} is held. "
        + (last is null ? "`epsilon zone load --hold` holds one." : $"The last one, {last.Id}, was discarded.");

    /// <exception cref="RefusalException">None is held, or another than was meant.</exception>
    protected HeldVersion HeldIn(ZoneView zone)
    {
        var held = zone.State.Held
            ?? throw new RefusalException(NoneIn(zone.Origin, zone.State.LastHeld), Trouble.NoSuchZone);
        return Id is null || Id.Equals(held.Id, StringComparison.OrdinalIgnoreCase) ? held : throw new RefusalException(
            $"The held version is {held.Id}, not {Id}. It has serial {held.Serial}, and came from "
            + $"{held.Holder} at {held.At:u}. Review it with `epsilon zone diff {zone.Origin} --held`.",
            Trouble.Conflict);
    }
}
