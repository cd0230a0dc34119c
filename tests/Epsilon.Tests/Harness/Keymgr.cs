namespace Epsilon.Tests.Harness;

/// <summary>Knot's <c>keymgr</c>, with a key database of its own for the zone <c>t.</c> under an offline KSK.</summary>
internal sealed class Keymgr
{
    private readonly string _config;

    /// <param name="name">Tells it from the site's others.</param>
    public Keymgr(Site site, string name, string algorithm = "ecdsap256sha256")
    {
        _config = site.Write($"{name}/knot.conf", $"""
            database:
              storage: {site.PathOf(name)}
            policy:
              - id: offline
                manual: on
                offline-ksk: on
                algorithm: {algorithm}
                zsk-lifetime: 30d
                dnskey-ttl: 3600
                zone-max-ttl: 3600
                cds-cdnskey-publish: always
            zone:
              - domain: t.
                dnssec-signing: on
                dnssec-policy: offline

            """);
    }

    public ToolResult Run(params IEnumerable<string> arguments) =>
        Tool.Run("keymgr", ["-c", _config, "t.", .. arguments]);
}
