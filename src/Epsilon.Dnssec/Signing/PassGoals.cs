using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>One step of a pass through a zone.</summary>
/// <param name="RRsets">Those to sign. An NSEC among them may have yet to be made.</param>
/// <param name="Next">Where the next step begins. Null at the end of the zone.</param>
/// <param name="Names">How many of the zone's names it has passed.</param>
internal sealed record PassStep(List<RRsetId> RRsets, Name? Next, long Names);

/// <summary>What a pass through a zone has to sign. It always takes the signatures that are due, or soon are.</summary>
internal sealed record PassGoals(ZoneKeys Keys, SigningPolicy Policy, DateTimeOffset Now)
{
    /// <summary>A step looks at no more nodes than these, which takes a few milliseconds.</summary>
    private const int MostNodes = 100_000;

    /// <summary>Whether it takes those that have other signers than now.</summary>
    public bool ReplacesSigners { get; init; }

    /// <summary>Whether it gives each name its record of the standby <c>existing</c>.</summary>
    public bool BuildsStandby { get; init; }

    /// <summary>The step that begins at a name. It has more than <paramref name="most"/> only for one name.</summary>
    public PassStep From(Name start, ZoneVersion zone, int most)
    {
        var key = start.ToKey(zone.Origin);
        var (authorities, found, nodes, names) = (new AuthorityTracker(zone, key), new List<RRsetId>(), 0, 0L);
        foreach (var node in zone.From(key))
        {
            var before = found.Count;
            AddWanted(zone, node, authorities.Visit(node), found);
            if (++nodes > MostNodes || (found.Count > most && before > 0))
                return new PassStep(found[..before], zone.NameOf(node.Key), names);
            names += node.IsIn(ChainKind.Nsec3) ? 0 : 1;
        }

        return new PassStep(found, Next: null, names);
    }

    /// <summary>Whether a zone has anything that cannot wait for a later pass.</summary>
    public bool AreUnmetBy(ZoneVersion zone, SignatureSurvey survey) =>
        Renewals.Next(zone, survey, Policy, Now, Keys) <= Now
        || (BuildsStandby && survey.LacksStandby)
        || (ReplacesSigners && HasOtherSigners(zone, survey));

    public bool HasOtherSigners(ZoneVersion zone, SignatureSurvey survey)
    {
        foreach (var set in zone.Apex.Unshared)
        {
            if (CanSign(set, atApex: true) && !Keys.HaveMade(set, atApex: true))
                return true;
        }

        return !survey.AreAllBy(Keys.DataSigners);
    }

    private bool CanSign(RRset signatures, bool atApex) =>
        signatures.Type == RecordType.RRSIG && Keys.For(signatures.Covered, atApex).Count > 0;

    private void AddWanted(ZoneVersion zone, Node node, Authority authority, List<RRsetId> wanted)
    {
        foreach (var set in node.Unshared)
        {
            if (CanSign(set, node.IsApex)
                && ((ReplacesSigners && !Keys.HaveMade(set, node.IsApex)) || Renewals.IsDueSoon(set, Policy, Now)))
            {
                wanted.Add(new RRsetId(zone.NameOf(node.Key), set.Covered));
            }
        }

        if (BuildsStandby && StoredLies.IsLackedBy(zone, node, authority))
            wanted.Add(new RRsetId(zone.NameOf(node.Key), RecordType.NSEC));
    }
}
