using Epsilon.Commands;
using Epsilon.Core.Policy;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;
using Epsilon.Output;

namespace Epsilon.Settings;

/// <summary>How zones are signed and stored.</summary>
/// <param name="Stores">By name, the URI of each key store, or null for software keys.</param>
internal sealed record SigningSettings(
    string Data,
    SigningMode? Mode,
    Algorithm? Algorithm,
    bool Verifies,
    Standby Standby,
    IReadOnlyDictionary<string, string?> Stores,
    int Signers,
    ZoneSettings Zones)
{
    public static SigningSettings From(SettingSource source) => new(
        source.One("data", Values.Folder),
        source.One("signing", Values.OrAuto(Values.Mode)),
        source.One("algorithm", Values.OrAuto(Values.Algorithm)),
        source.One("verify", Values.Verifies),
        source.Joined("standby", Values.Standby, Standby.None),
        KeyStoreSetting.Read(source),
        source.One("signers", Values.OrAuto(Values.Number(1, 256))) ?? Environment.ProcessorCount,
        new ZoneSettings(PolicyFrom(source), source.One("max-shrink", Values.Percentage) / 100)
        {
            EarlierSnapshots = source.One("history.snapshots", Values.Number(0, 100)),
        });

    public LoadZone LoadOf(Name origin, string path) =>
        new(origin, path, Mode, Algorithm, Verifies) { Standby = Standby };

    /// <summary>Opens the default key store.</summary>
    public IKeyStore OpenKeys(DataFolder folder, IKeyVault? vault = null) => Open(ZoneKey.DefaultStore, folder, vault);

    /// <summary>Opens the other key stores.</summary>
    public Dictionary<string, IKeyStore> OpenNamedStores(DataFolder folder, IKeyVault? vault = null) => Stores.Keys
        .Where(name => name != ZoneKey.DefaultStore).ToDictionary(name => name, name => Open(name, folder, vault));

    /// <summary>RFC 4956 7 and 8.</summary>
    public void WarnOfOptIn()
    {
        if (Mode == SigningMode.OptIn)
        {
            Terminal.Say("warning: Opt-In (RFC 4956) is experimental, and ordinary validators will see the zone as "
                + "unsigned. For one that they validate, choose nsec3-opt-out.");
        }
    }

    /// <summary>A URI may hold a PIN.</summary>
    public override string ToString() => nameof(SigningSettings);

    private static SigningPolicy PolicyFrom(SettingSource source)
    {
        var backdating = ZonePolicy.AtLeastTolerance(source.One("signatures.backdating", Values.Duration));
        var policy = new SigningPolicy(
            source.One("signatures.validity", Values.PositiveDuration),
            source.One("signatures.jitter", Values.Duration),
            source.One("signatures.renew-before", Values.PositiveDuration),
            source.One("denials.validity", Values.PositiveDuration),
            backdating,
            (uint)source.One("signatures.dnskey-ttl", Values.Duration).TotalSeconds);
        return ZonePolicy.FaultIn(policy) is { } fault ? throw new CommandException(fault) : policy;
    }

    /// <summary>
    /// A token that is away is a mistake at a first start, and at a later one perhaps only an outage.
    /// </summary>
    private IKeyStore Open(string name, DataFolder folder, IKeyVault? vault) =>
        KeyStores.Open(Stores[name], folder.Keys, mayBeAway: !folder.IsNew, vault, dataFolder: folder.Root);
}
