using System.Net;

namespace Epsilon.Tests.Transfers;

internal sealed class NsdServer(Site site, SharedKey key) : OtherServer(site, key)
{
    protected override string[] Command => ["nsd", "-d"];

    protected override string Greeting => "nsd started";

    protected override string Configuration(IPEndPoint ours, string[] own, string[] followed) => $"""
        server:
        ip-address: 127.0.0.1@{Endpoint.Port}
        server-count: 1
        verbosity: 2
        username: ""
        chroot: ""
        database: ""
        pidfile: ""
        zonesdir: "{Folder}"
        xfrdir: "{Folder}"
        xfrdfile: "xfrd.state"
        zonelistfile: "zone.list"
        xfrd-reload-timeout: 0
        rrl-ratelimit: 0
        remote-control:
        control-enable: no
        key:
        name: {Key.Name}
        algorithm: {Key.Algorithm}
        secret: "{Key.Secret}"
        pattern:
        name: own
        provide-xfr: 127.0.0.1 {Key.Name}
        notify: {ours.Address}@{ours.Port} {Key.Name}
        store-ixfr: yes
        create-ixfr: yes
        pattern:
        name: followed
        provide-xfr: 127.0.0.1 {Key.Name}
        allow-notify: 127.0.0.1 {Key.Name}
        request-xfr: {ours.Address}@{ours.Port} {Key.Name}
        {Each(own, zone => $"zone:\nname: {zone}\nzonefile: \"{FileOf(zone)}\"\ninclude-pattern: own")}
        {Each(followed, zone => $"zone:\nname: {zone}\ninclude-pattern: followed")}
        """;
}
