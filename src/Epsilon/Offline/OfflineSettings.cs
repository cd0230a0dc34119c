using Epsilon.Commands;
using Epsilon.Core.Policy;
using Epsilon.Settings;

namespace Epsilon.Offline;

/// <summary>The settings that count at the machine with the offline KSK.</summary>
/// <param name="KeyStore">Null for software keys.</param>
internal sealed record OfflineSettings(
    string Data, string? KeyStore, TimeSpan Validity, TimeSpan RenewBefore, TimeSpan Backdating, TimeSpan Propagation)
{
    /// <summary>The most from one bundle to the next.</summary>
    public TimeSpan Interval => Validity - RenewBefore;

    public static OfflineSettings From(SettingSource source)
    {
        var settings = new OfflineSettings(
            source.One("data", Values.Folder),
            source.One("key-store", text => text == "software" ? null : text),
            source.One("signatures.validity", Values.PositiveDuration),
            source.One("signatures.renew-before", Values.PositiveDuration),
            ZonePolicy.AtLeastTolerance(source.One("signatures.backdating", Values.Duration)),
            source.One("keys.propagation", Values.Duration));
        return settings.Interval >= TimeSpan.FromSeconds(1) ? settings : throw new CommandException(
            $"signatures.validity is {Values.ToText(settings.Validity)}, and must be at least a second above "
            + $"signatures.renew-before of {Values.ToText(settings.RenewBefore)}, so that signatures overlap.");
    }

    /// <summary>The URI may hold a PIN.</summary>
    public override string ToString() => nameof(OfflineSettings);
}
