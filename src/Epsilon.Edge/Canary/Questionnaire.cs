using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Edge.Canary;

/// <summary>Chooses the questions about one zone, round after round.</summary>
internal sealed class Questionnaire
{
    /// <summary>A zone of up to so many names is gone through in order, and a larger one at random.</summary>
    private const int Small = 1000;

    private const int NamesInARound = 8;

    /// <summary>These bound the search for names, however large the zone.</summary>
    private const int Stretches = 64, MostSteps = 4096;

    private byte[]? _last;

    /// <summary>
    /// What failed is asked again, or an alarm would end only because the canary had moved on. What needs no signer
    /// comes first, so that an outage hides no bad signature.
    /// </summary>
    public List<CanaryQuestion> Next(ServedZone zone, CanaryQuestion? bogus, CanaryQuestion? unanswered)
    {
        var (sample, missing) = (Sample(zone), Missing(zone.Data));
        CanaryQuestion?[] questions =
        [
            new(zone.Origin, RecordType.DNSKEY),
            new(zone.Origin, RecordType.SOA),
            bogus,
            .. sample.Where(question => !NeedsSigner(zone, question)),
            unanswered,
            .. sample,

            // No apex has a CNAME.
            new(zone.Origin, RecordType.CNAME),
            missing,
            zone.HasWholeStandby && missing is not null ? missing with { IsForStandby = true } : null,
        ];
        GC.KeepAlive(zone);
        return [.. questions.OfType<CanaryQuestion>().Distinct()];
    }

    private static bool NeedsSigner(ServedZone zone, CanaryQuestion question) =>
        zone.Mode.SignsOnDemand() && question.Name != zone.Origin && question.DueFrom(zone.Data) == RecordType.NS;

    /// <summary>A new name each time, so that no cache can stand in for the signers.</summary>
    private static CanaryQuestion? Missing(ZoneVersion zone)
    {
        var label = $"{Random.Shared.Next():x8}-canary";
        if (WireName.MaxLength - zone.Origin.Wire.Length - 1 is not (> 0 and var room))
            return null;
        var isAlias = zone.TryFind(NameKey.WildcardLabel, out var wildcard) && wildcard.HasCname;
        var name = Name.Parse(label[..Math.Min(label.Length, room)], zone.Origin);
        return new(name, isAlias ? RecordType.CNAME : RecordType.A);
    }

    /// <summary>A referral, or one of a name's RRsets. Glue and the owners of NSEC3 records have neither.</summary>
    private static CanaryQuestion? About(ZoneVersion zone, Node node)
    {
        if (!node.HasData || new Lookup(zone, node.Key).Match != Match.Exact)
            return null;
        if (node.IsDelegation)
            return new(zone.NameOf(node.Key), RecordType.A);

        List<RecordType> types = [];
        foreach (var set in node)
        {
            if (set.Type is not (RecordType.RRSIG or RecordType.NSEC or RecordType.NSEC3 or RecordType.DS))
                types.Add(set.Type);
        }

        return types.Count > 0 ? new(zone.NameOf(node.Key), types[Random.Shared.Next(types.Count)]) : null;
    }

    private List<CanaryQuestion> Sample(ServedZone zone)
    {
        if (zone.Data.Names <= Small)
        {
            var next = _last is null ? [] : Walk(zone, _last, passed: 1);
            return next.Count > 0 ? next : Walk(zone, [], passed: 0);
        }

        var starts = zone.Data.Snapshot.Split(Stretches);
        var stretch = (int)Math.Min(MostSteps, (zone.Data.Snapshot.Nodes + zone.Data.Edits) / starts.Count);
        return Walk(zone, starts[Random.Shared.Next(starts.Count)], passed: Random.Shared.Next(stretch));
    }

    /// <summary>It ends with the first name that costs a signature.</summary>
    private List<CanaryQuestion> Walk(ServedZone zone, byte[] from, int passed)
    {
        var (cursor, questions) = (zone.Data.From(from), new List<CanaryQuestion>());
        for (var step = -passed; step < MostSteps && questions.Count < NamesInARound && cursor.MoveNext(); step++)
        {
            if (step < 0 || About(zone.Data, cursor.Current) is not { } question)
                continue;
            questions.Add(question);
            _last = cursor.Current.Key.ToArray();
            if (NeedsSigner(zone, question))
                break;
        }

        return questions;
    }
}
