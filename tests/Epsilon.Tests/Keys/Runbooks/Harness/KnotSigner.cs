using System.Net;

namespace Epsilon.Tests.Keys;

/// <summary>Knot as the signer and server of one zone. Its keys change only when it is told so.</summary>
internal sealed class KnotSigner
{
    private readonly string _origin;
    private readonly string _config;
    private readonly Lock _transaction = new();

    public KnotSigner(Site site, IPEndPoint endpoint, string origin, string zone, int dnskeyTtl)
    {
        var folder = $"knot-{endpoint.Address}";
        (_origin, Endpoint) = (origin, endpoint);
        _config = site.Write($"{folder}/knot.conf", $"""
            server:
              rundir: {site.PathOf(folder)}
              listen: {endpoint.Address}@{endpoint.Port}
              udp-workers: 1
              tcp-workers: 1
              background-workers: 1
            log:
              - target: stderr
                any: info
            database:
              storage: {site.PathOf(folder)}
            policy:
              - id: manual
                manual: on
                dnskey-ttl: {dnskeyTtl}
                cds-cdnskey-publish: none
            zone:
              - domain: "{origin}"
                file: {site.Write($"{folder}/zone", zone)}
                zonefile-sync: -1
                journal-content: none
                dnssec-signing: on
                dnssec-policy: manual

            """);
        (Ksk, Zsk) = (Generate("ksk=yes"), Generate());
        site.Start("knotd", "-c", _config).WaitFor("loaded, serial");
    }

    public IPEndPoint Endpoint { get; }

    /// <summary>The ID of its first KSK.</summary>
    public string Ksk { get; }

    /// <summary>The ID of its first ZSK.</summary>
    public string Zsk { get; }

    public IReadOnlyList<ResourceRecord> Dnskeys => Client.Ask(Endpoint, $"{_origin} DNSKEY").Answer;

    /// <summary>Returns the new key's ID.</summary>
    public string Generate(params string[] attributes) =>
        Keymgr(["generate", "algorithm=13", .. attributes]).Split('\n')[0];

    /// <summary>With SHA-256.</summary>
    public ResourceRecord DsOf(string key) => ResourceRecord.Parse(Keymgr("ds", key).Split('\n')[0]);

    public string Keymgr(params IEnumerable<string> arguments) =>
        Tool.Run("keymgr", ["-c", _config, _origin, .. arguments]).Succeeded();

    /// <summary>Returns once it serves the keys that <see cref="Keymgr"/> has left.</summary>
    public void LoadKeys() => Knotc("-b", "zone-keys-load", _origin);

    /// <summary>Replaces an RRset in one version.</summary>
    public void Replace(string owner, RecordType type, int ttl, IEnumerable<string> data)
    {
        lock (_transaction)
        {
            Knotc("zone-begin", _origin);
            if (Client.Ask(Endpoint, $"{owner} {type}").Answer.Count > 0)
                Knotc("zone-unset", _origin, owner, $"{type}");
            foreach (var one in data)
                Knotc("zone-set", _origin, owner, $"{ttl}", $"{type}", one);
            Knotc("zone-commit", _origin);
        }
    }

    private void Knotc(params string[] arguments) => Tool.Run("knotc", ["-c", _config, .. arguments]).Succeeded();
}
