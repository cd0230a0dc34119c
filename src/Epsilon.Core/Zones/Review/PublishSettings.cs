using Epsilon.Core.Policy;
using Epsilon.Core.Storage;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>Settles how a held version is signed when it is published.</summary>
internal static class PublishSettings
{
    private const string Source = "The held version";

    /// <summary>
    /// Today's policy comes first. Then comes what the held load chose, and where that chose nothing, what the zone has
    /// by now. The result always has a mode.
    /// </summary>
    /// <exception cref="RefusalException">The zone is by now to be signed by someone else, or by nobody.</exception>
    public static LoadZone For(HeldVersion held, ZoneView zone)
    {
        var (had, policy) = ((SigningMode)held.Content.Mode, zone.Policy);
        var load = policy.IsSecondary ? OfTransfer(had, zone) : OfLoad(held, had, zone);
        var mode = load.Mode!.Value;
        return mode == had || (mode.UsesKeys() && had.UsesKeys()) ? load : throw new RefusalException(
            $"The held version has the signing {had.ToText()}, and the zone is by now to have {mode.ToText()}. Hold it "
            + $"anew with `epsilon zone {(policy.IsSecondary ? "refresh --force" : "load --hold")}`.",
            Trouble.Conflict);
    }

    private static LoadZone OfTransfer(SigningMode had, ZoneView zone) =>
        LoadSettings.ForTransfer(zone, force: false) is var load && load.Mode is null
            ? load with { Path = Source, Mode = had == SigningMode.Presigned ? had : SigningMode.WhiteLies }
            : load with { Path = Source };

    private static LoadZone OfLoad(HeldVersion held, SigningMode had, ZoneView zone)
    {
        var policy = zone.Policy;
        var asked = new LoadZone(zone.Origin, Source, had)
        {
            IsFromClient = true,
            Verifies = held.Content.Verified || (policy.IsStored(PolicySettings.Verify) && policy.Verifies),
            Standby = (Standby)held.Standby,
            KeepsMode = !held.ChangesMode || (policy.IsStored(PolicySettings.Signing) && policy.Mode is not null),
            KeepsStandby = !held.ChangesStandby || policy.IsStored(PolicySettings.Standby),
        };
        var (load, fallback) = (LoadSettings.For(asked, zone), held.Content.ToFallback());

        // Only the held load knew what the flags would have given a zone that its policy chose for.
        return load with
        {
            WithoutPolicy = new(
                load.WithoutPolicy.Mode is { } mode ? fallback.Mode ?? mode : null,
                load.WithoutPolicy.Standby is { } standby ? fallback.Standby ?? standby : null),
        };
    }
}
