using Epsilon.Answering;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Fuzz;

/// <summary>Takes a version as an edge does. Whatever the rules let through has to be fit to answer from.</summary>
internal static class Admission
{
    public static void OfWhole(ZoneVersion data, ServedZone like, Scrutiny scrutiny)
    {
        var zone = new ServedZone(data, 2, like.Mode, like.Keys);
        if (ZoneRules.Check(data, zone.Mode, new Workspace(), scrutiny).Errors == 0 && HasItsKeys(zone))
            new Answers(zone).AskAbout(data.Records());
    }

    /// <summary>The rules for a change have to agree with those for the whole zone.</summary>
    /// <exception cref="InvalidChangeException">The changes do not fit the zone.</exception>
    public static void OfChanges(ServedZone held, Changeset changes)
    {
        var zone = new ServedZone(held.Data.Apply(changes), 2, held.Mode, held.Keys);
        var ofChanges = ZoneRules.Check(zone.Data, zone.Mode, changes).FirstError;
        var ofWhole = ZoneRules.Check(zone.Data, zone.Mode, new Workspace()).FirstError;
        Assert.True(ofChanges is null == ofWhole is null, $"Changes: {ofChanges?.Message} Whole: {ofWhole?.Message}");
        if (ofWhole is null && HasItsKeys(zone))
            new Answers(zone).AskAbout(changes.Records);
    }

    private static bool HasItsKeys(ServedZone zone) =>
        zone.Keys is null || Gate.FaultInKeys(zone.Data, zone.Keys) is null;
}
