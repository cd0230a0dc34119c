using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec.Tests;

/// <summary>Draws changes among so few names that cuts, wildcards and empty non-terminals keep meeting.</summary>
internal sealed class RandomChanges(Random random)
{
    private static readonly string[] Labels = ["a", "b", "c", "*"];

    private static readonly string[] Data =
        ["A 192.0.2.1", "60 TXT x", "NS ns.other.", "NS ns.other.", "NS ns.other.", "DS 1 13 99 00", "DNAME other."];

    public Name AnyName() =>
        Name.Parse($"{string.Join('.', random.GetItems(Labels, random.Next(1, random.Next(2, 5))))}.t.");

    /// <summary>Adds a record, or deletes one of the name's.</summary>
    public Changeset Toggle(ZoneVersion zone, Name name)
    {
        var held = zone.At(name).ToRecords(name).FindAll(record => !record.Type.IsMadeBySigner());
        return held.Count > 0 && random.Next(5) < 3
            ? new Changeset([held[random.Next(held.Count)]], [])
            : new Changeset([], [ResourceRecord.Parse($"{name} {Data[random.Next(Data.Length)]}")]);
    }

    /// <summary>A few changes to an unsigned zone that keep to its rules.</summary>
    public Changeset Valid(ZoneVersion zone)
    {
        while (true)
        {
            var draft = new Draft(zone);
            for (var count = random.Next(1, 4); count > 0; count--)
                draft.Apply(Toggle(draft.Zone, AnyName()));
            if (ZoneRules.Check(draft.Zone, SigningMode.Off, new Workspace()).Errors == 0)
                return draft.ToChangeset();
        }
    }
}
