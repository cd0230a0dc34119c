using System.Security.Cryptography;
using Epsilon.Core.Link;
using Epsilon.Core.Policy;
using Epsilon.Core.Zones;
using Epsilon.Dns;

namespace Epsilon.Core.Tests;

/// <summary>Makes policies from short texts.</summary>
internal static class Policies
{
    public static readonly ZoneDefaults Flags = new(new ZoneSettings(ZoneText.Policy, 0.1), UpdateSettings.Nobody);

    /// <summary>
    /// Settings as <c>NAME=VALUE</c> for the zone <c>t.</c>, or as <c>TEMPLATE:NAME=VALUE</c>, with spaces between
    /// them. An empty value takes the setting away, and an underscore stands for a space.
    /// </summary>
    public static List<PolicyEdit> Edits(string settings) =>
    [
        .. from setting in settings.Split(' ', StringSplitOptions.RemoveEmptyEntries)
           let pair = setting.Replace('_', ' ').Split('=', 2)
           let path = pair[0].Split(':')
           select PolicyEdit.Of(
               path.Length > 1 ? ScopeKind.Template : ScopeKind.Zone,
               path.Length > 1 ? path[0] : "t.",
               path[^1],
               pair[1].Length > 0 ? pair[1] : null),
    ];

    /// <inheritdoc cref="Edits"/>
    public static PolicySet SetOf(string settings, ZoneDefaults? flags = null, params TsigKey[] keys)
    {
        var stored = keys.Select(key => PolicyEdit.Of(ScopeKind.TsigKey, $"{key.Name}", "", key.AlgorithmText));
        var change = new PolicyChanged { Stamp = 1, Edits = { Edits(settings), stored } };
        return new PolicySet(StoredPolicies.None.With([change]), flags ?? Flags, keys.ToDictionary(key => key.Name));
    }

    /// <inheritdoc cref="Edits"/>
    public static ZonePolicy Of(string settings) => SetOf(settings)[Name.Parse("t.")];

    public static TsigKey Key(string name) => new(Name.Parse(name), "hmac-sha256", RandomNumberGenerator.GetBytes(32));
}
