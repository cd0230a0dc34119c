namespace Epsilon.Tests.Storage;

public sealed class RestartTests : IDisposable
{
    private readonly Site _site = new();

    /// <summary>No two ECDSA signatures are alike, and only the parser gives the warning.</summary>
    [Fact]
    [Trait("Form", "Full")]
    public void A_restart_neither_reads_nor_signs_the_zone_again()
    {
        string[] arguments = [_site.Zone("t.", "www A 192.0.2.1\nc NS ns.other"), "--key-store", _site.Token().Uri];
        var first = _site.Serve(arguments);
        first.Log.Says("t. loaded: serial 1", "warning", "ns.other.t.");
        var signed = Signed(first);
        first.Stop().Succeeded();

        var second = _site.Serve(arguments);
        second.Log.Says("t. restored: serial 1");
        Assert.DoesNotContain("warning", second.Log);
        Assert.Equal(first.Ds("t."), second.Ds("t."));
        Assert.Equal(signed, Signed(second));
        new Delv(_site, second, "t.").ValidatesNameError("missing.t. A");
        second.Stop(Signal.Interrupt).Succeeded();
    }

    [Fact]
    [Trait("Form", "Full")]
    public void A_changed_file_becomes_a_new_version_at_a_restart()
    {
        var first = _site.Serve(_site.Zone("t.", "old A 192.0.2.1"));
        first.Stop().Succeeded();

        var second = _site.Serve(_site.Zone("t.", "new A 192.0.2.2", serial: 7));
        Assert.Equal(first.Ds("t."), second.Ds("t."));
        Assert.Equal("7", second.Serial("t."));
        var unbound = new Unbound(_site, second, "t.");
        unbound.Validates("old.t. A", Rcode.NXDomain);
        unbound.Validates("new.t. A").HasAnswer("new.t. A 192.0.2.2");
    }

    [Fact]
    [Trait("Form", "Full")]
    public void Sighup_loads_a_changed_file_and_keeps_the_zone_from_a_broken_one()
    {
        var server = _site.Serve(_site.Zone("t.", "old A 192.0.2.1"));
        var delv = new Delv(_site, server, "t.");
        delv.ValidatesNameError("new.t. A");
        server.Reload();
        Assert.Equal("1", server.Serial("t."));

        _site.Zone("t.", "new A 192.0.2.2");
        server.Reload();
        server.Log.Says("The serial 1 is not after 1");
        Assert.Equal("2", server.Serial("t."));
        delv.ValidatesAnswer("new.t. A");
        delv.ValidatesNameError("old.t. A");

        _site.Zone("t.", "new A 192.0.2.256", serial: 3);
        server.Reload();
        server.Log.Says("t.zone:4: ", "t. stays at serial 2");
        server.Ask("new.t. A").HasAnswer("new.t. A 192.0.2.2");
    }

    [Fact]
    [Trait("Form", "Full")]
    public void A_file_that_was_cut_short_is_refused_unless_forced()
    {
        var zone = _site.Zone("t.", "$GENERATE 1-2000 d$ NS ns.other.");
        var running = _site.Serve(zone);
        _site.Zone("t.", "$GENERATE 1-900 d$ NS ns.other.", serial: 2);
        running.Reload();
        KeepsOldZone(running);
        KeepsOldZone(_site.Serve(zone));

        var forced = _site.Serve(zone, "--force");
        Assert.Equal("2", forced.Serial("t."));
        forced.Ask("d2000.t. NS").Is(Rcode.NXDomain, "qr aa");

        static void KeepsOldZone(Server server)
        {
            server.Log.Says("t. stays at serial 1", "would shrink the zone", "--force");
            server.Ask("d2000.t. NS").HasAuthority("d2000.t. NS ns.other.");
            server.Stop().Succeeded();
        }
    }

    [Fact]
    [Trait("Form", "Full")]
    public void Hundreds_of_zones_are_loaded_and_come_back_unnamed()
    {
        var origins = Enumerable.Range(0, 300).Select(number => $"z{number}.").ToList();
        var first = _site.Serve([.. origins.Select(origin => _site.Zone(origin, $"www TXT {origin}"))]);
        first.Log.Says("Serving 300 zones");
        first.Stop().Succeeded();

        var second = _site.Serve();
        Assert.Equal(origins.Select(first.Ds), origins.Select(second.Ds));
        var unbound = new Unbound(_site, second, [.. origins]);
        foreach (var origin in origins)
        {
            unbound.Validates($"www.{origin} TXT").HasAnswer($"www.{origin} TXT {origin}");
            unbound.Validates($"ftp.{origin} TXT", Rcode.NXDomain);
        }
    }

    public void Dispose() => _site.Dispose();

    private static List<ResourceRecord> Signed(Server server) =>
        [.. Client.AskAtOnce(server.Endpoint, ["t. SOA +do", "t. DNSKEY +do", "www.t. A +do"])
            .SelectMany(reply => reply.Answer)];
}
