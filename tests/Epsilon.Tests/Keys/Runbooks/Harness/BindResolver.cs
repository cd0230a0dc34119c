using System.Net;

namespace Epsilon.Tests.Keys;

/// <summary>BIND as a validating resolver. It follows referrals from one root, and reaches only loopback.</summary>
internal sealed class BindResolver
{
    private readonly Daemon _process;

    /// <param name="root">Every server is asked on its port.</param>
    /// <param name="pinned">Names below which it asks just one server.</param>
    public BindResolver(
        Site site, IPEndPoint root, ResourceRecord anchor, IEnumerable<(string Name, IPEndPoint Server)> pinned)
    {
        var forwards = pinned.Select(one =>
            $"zone {one.Name} {{ type forward; forward only; forwarders {{ {one.Server.Address}; }}; }};");
        var ds = Rdata.Format(anchor.Type, anchor.Data.Span).Split(' ');
        site.Write("bind/hints", $". 3600 NS root.servers.\nroot.servers. 3600 A {root.Address}\n");
        _process = site.Start("named", "-g", "-4", "-n", "1", "-c", site.Write("bind/named.conf", $$"""
            controls { };
            trust-anchors { . static-ds {{ds[0]}} {{ds[1]}} {{ds[2]}} "{{ds[3]}}"; };
            options {
                directory "{{site.PathOf("bind")}}";
                pid-file none;
                session-keyfile none;
                port {{root.Port}};
                listen-on port {{Endpoint.Port}} { 127.0.0.1; };
                listen-on-v6 { none; };
                query-source address 127.0.0.1;
                blackhole { !127.0.0.0/8; any; };
                dnssec-validation yes;
                trust-anchor-telemetry no;
                resolver-query-timeout 30000;
                max-cache-size 16m;
            };
            zone "." { type hint; file "hints"; };
            {{string.Join('\n', forwards)}}
            """));
        _process.WaitFor("all zones loaded");
        _process.WaitFor("running");
    }

    public IPEndPoint Endpoint { get; } = Loopback.FreeEndpoint();

    /// <summary>It says why an answer did not validate.</summary>
    public string Log => _process.Stderr;
}
