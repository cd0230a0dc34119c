using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Policy;

/// <summary>The part of a <see cref="PolicyReview"/> about a zone with <c>zonemd = on</c>.</summary>
internal static class DigestReview
{
    /// <summary>From about this many names, a digest takes longer than all the rest of a small change.</summary>
    private const int LargeZone = 50_000;

    /// <summary>What a zone's operator should know of the cost, if the zone is large.</summary>
    public static string? CostFor(long names) => names < LargeZone ? null
        : $"With zonemd = on, each change and each step of a renewal reads all {names} names of the zone, and takes "
            + "up to a second longer for each million.";

    /// <param name="zone">Null if it is not in service.</param>
    public static void Run(Name origin, ServedZone? zone, ZonePolicy old, ZonePolicy policy, PolicyReview review)
    {
        if (!policy.HasDigest || (old.HasDigest && (old.Mode, old.IsSecondary) == (policy.Mode, policy.IsSecondary)))
            return;

        var mode = policy.IsStored(PolicySettings.Signing) ? policy.Mode ?? zone?.Mode : zone?.Mode ?? policy.Mode;
        if (mode == SigningMode.Off && policy.IsSecondary)
        {
            (policy.SourceOf(PolicySettings.Zonemd) == PolicySource.Zone ? review.Errors : review.Warnings).Add(
                $"{origin} is an unsigned secondary, whose serials stand for the primary's records, so Epsilon cannot "
                + "add a ZONEMD. Have the primary make one, or sign the zone here.");
        }
        else if (mode == SigningMode.Presigned)
        {
            review.Warnings.Add($"{origin} is signed elsewhere, so it has a ZONEMD only if its signer makes one.");
        }
        else if (zone is not null && !old.HasDigest)
        {
            var standby = policy.IsStored(PolicySettings.Standby) ? policy.Standby : zone.Standby;
            if (mode!.Value.With(standby).SignsOnDemand())
            {
                review.Warnings.Add($"The ZONEMD of {origin} covers what an export has, which lacks the denials that "
                    + "are signed on demand. For a zone that others can transfer and verify, set standby to nsec3 or "
                    + "nsec3-opt-out.");
            }

            if (CostFor(zone.Data.Names) is { } cost)
                review.Warnings.Add($"{origin}: {cost}");
        }
    }
}
