using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>What a signed zone must say at its apex before the rest of it can be judged.</summary>
internal static class ApexRules
{
    /// <summary>RFC 5155 10.3 allows no more under any key.</summary>
    private const int MostIterations = 2500;

    public static void Check(ZoneVersion zone, SigningMode mode, Scrutiny scrutiny, Findings findings)
    {
        var (keys, report) = (new PublishedKeys(zone), new Report(zone, findings));
        if (keys.All.Count == 0)
            report.Error(zone.Apex, RecordType.DNSKEY, "has no DNSKEY record that is a zone key (RFC 4035 2.1).");
        foreach (var key in scrutiny.Verifies ? keys.All : [])
            CheckKey(zone.Origin, key, findings);
        foreach (var type in mode == SigningMode.Presigned ? ParentSignal.Types : [])
        {
            if (ParentSignal.WouldBreak(zone, type, keys.All.ConvertAll(key => key.Data)))
                report.Warning(zone.Apex, type, ParentSignal.Danger(type));
        }

        if (!mode.HasChain())
            return;
        if (Nsec3Parameters.Of(zone) is { } nsec3)
            CheckNsec3(zone, nsec3, keys, report);
        else if (!zone.Apex.IsIn(ChainKind.Nsec))
            report.Error(zone.Apex, RecordType.SOA, "has neither NSEC nor NSEC3PARAM (RFC 4035 2.3, RFC 5155 7.1).");
    }

    private static void CheckKey(Name origin, PublishedKey key, Findings findings)
    {
        try
        {
            key.CreateVerifier().Dispose();
        }
        catch (NotSupportedException)
        {
            findings.Error(origin, RecordType.DNSKEY, $"{origin} has the key {key.Tag} of the algorithm "
                + $"{key.Algorithm}, which Epsilon cannot verify. To trust it, give --verify structure.", key.Data);
        }
        catch (FormatException error)
        {
            findings.Error(origin, RecordType.DNSKEY, $"{origin} has the malformed key {key.Tag}. {error.Message} "
                + "Correct or remove it, and sign the zone again.", key.Data);
        }
    }

    private static void CheckNsec3(ZoneVersion zone, Nsec3Parameters nsec3, PublishedKeys keys, Report report)
    {
        var older = keys.Algorithms.FindAll(algorithm =>
            algorithm.Cipher is Algorithm.RSAMD5 or Algorithm.DSA or Algorithm.RSASHA1);
        var fault = nsec3 switch
        {
            { IsSha1: false } => $"uses the NSEC3 hash {nsec3.Data[0]}, and only 1 is known (RFC 5155 7.4).",
            { Iterations: > MostIterations } => $"has over {MostIterations} NSEC3 iterations (RFC 5155 10.3).",
            _ when !Nsec3Parameters.FitsBelow(zone.Origin) => "is too long to have hashes below it (RFC 5155 10.1).",
            _ when older.Count > 0 => $"uses NSEC3 under {older[0]}, which is for NSEC only (RFC 5155 2).",
            _ when !nsec3.TryFindLink(zone, [], orAt: true, out _) => "has no NSEC3 records that fit its NSEC3PARAM.",
            _ => null,
        };
        if (fault is not null)
            report.Error(zone.Apex, RecordType.NSEC3PARAM, fault);
        else if (nsec3.Iterations > 0)
            report.Warning(zone.Apex, RecordType.NSEC3PARAM, "should have 0 NSEC3 iterations (RFC 9276 3.1).");
    }
}
