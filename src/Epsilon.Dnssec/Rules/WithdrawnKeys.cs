using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>Finds what is still signed by the keys that a change takes out of the DNSKEY records.</summary>
internal static class WithdrawnKeys
{
    /// <param name="zone">The version after the changes.</param>
    public static List<ushort> TagsOf(ZoneVersion zone, Changeset changes) =>
    [
        .. changes.Deleted.Where(record => record.Type == RecordType.DNSKEY && record.Owner == zone.Origin)
            .Where(record => !zone.Apex.Find(RecordType.DNSKEY).Contains(record.Data.Span))
            .Select(record => new Dnskey(record.Data.Span).Tag),
    ];

    /// <summary>The RRsets with a signature under one of their tags.</summary>
    /// <param name="survey">Of the version before the changes. If it has no such tag, only the apex is read.</param>
    public static IEnumerable<RRsetId> SignedBy(ZoneVersion zone, Changeset changes, SignatureSurvey? survey)
    {
        if (TagsOf(zone, changes) is not [_, ..] tags)
            return [];

        var signed = Renewals.Where(zone, (signatures, _) => HasAny(signatures, tags));
        return survey is null || tags.Exists(survey.HasSignatureBy)
            ? signed
            : Renewals.AtApex(zone, signatures => HasAny(signatures, tags));
    }

    private static bool HasAny(RRset signatures, List<ushort> tags)
    {
        foreach (var data in signatures)
        {
            if (tags.Contains(new Rrsig(data).KeyTag))
                return true;
        }

        return false;
    }
}
