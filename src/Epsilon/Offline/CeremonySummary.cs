using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Output;

namespace Epsilon.Offline;

/// <summary>What those at a key ceremony should compare with their script, and put in its record.</summary>
internal static class CeremonySummary
{
    /// <param name="backUp">Names what has to be saved for a new KSK to outlive this machine.</param>
    public static IEnumerable<string> Of(SigningRequest request, SignedResponse response, string backUp)
    {
        var (bundles, before, after) = response;
        yield return $"{request.Origin} signed: {Terminal.Count(bundles.Count, "bundle")} from {request.From:u} to "
            + $"{request.Until:u}. The last signatures expire at {ResponseCheck.ExpirationOf(bundles[^1]):u}.";
        foreach (var key in request.Keys.Select(record => record with { Ttl = 0 }).Distinct())
        {
            if (!after.Exists(ksk => ksk.Key.Data.Span.SequenceEqual(key.Data.Span)))
                yield return Describe(new PublishedKey(new Dnskey(key.Data.Span)), bundles);
        }

        foreach (var ksk in after.Where(ksk => ksk is { IsRetired: false, CdsFrom: not null }))
        {
            yield return $"  Offline KSK {ksk.Key.Tag}, {ksk.Algorithm}: {PeriodOf(ksk.Key.Data, bundles)}. "
                + $"Its DS, for the parent from {ksk.CdsFrom:u}:";
            yield return $"    {ksk.Key.Ds(request.Origin, bundles[0].Records[0].Ttl)}";
        }

        foreach (var ksk in after.Skip(before.Count))
        {
            yield return $"NEW KSK: {ksk.Key.Tag} was made just now. Back up {backUp}." + (before.Count > 0 ? "" :
                " If the zone has an offline KSK already, do not use this response: check --data.");
        }

        foreach (var ksk in after.Where(ksk => ksk.IsRetired && !before.Contains(ksk)))
        {
            yield return $"warning: KSK {ksk.Key.Tag} is retired, from the first bundle on. While validators may "
                + "have only its DS, the server keeps its present key records, but only until their signatures expire.";
        }
    }

    private static string Describe(PublishedKey key, List<KeyBundle> bundles) =>
        $"  {(key.IsEntryPoint ? "The request's KSK" : "ZSK")} {key.Tag}, {key.Algorithm}: "
        + $"{PeriodOf(key.Data, bundles)}.";

    private static string PeriodOf(ReadOnlyMemory<byte> key, List<KeyBundle> bundles)
    {
        var removed = bundles.FindLastIndex(HasKey) + 1;
        return $"from {bundles.Find(HasKey)!.From:u} "
            + (removed < bundles.Count ? $"to {bundles[removed].From:u}" : "to the end");

        bool HasKey(KeyBundle bundle) =>
            bundle.Records.Any(record => record.Type == RecordType.DNSKEY && record.Data.Span.SequenceEqual(key.Span));
    }
}
