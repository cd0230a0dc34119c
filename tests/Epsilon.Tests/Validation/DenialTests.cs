namespace Epsilon.Tests.Validation;

/// <summary>Questions that have made other servers deny what exists. Each test has a resolver of its own.</summary>
public sealed class DenialTests : IClassFixture<DenialTests.Zones>, IDisposable
{
    /// <summary>246 octets on the wire.</summary>
    private const string S = "s{63}.s{63}.s{63}.s{50}.t.";

    private readonly Site _site = new();
    private readonly Server _server;
    private readonly Unbound _unbound;
    private readonly Delv _delv;

    public DenialTests(Zones zones)
    {
        _server = zones.Server;
        _unbound = new Unbound(_site, _server, "t.", "wild.", "other.");
        _delv = new Delv(_site, _server, "t.");
    }

    [Fact]
    public void A_denial_at_the_length_limit_spares_the_next_name()
    {
        Assert.Contains(Nsecs($"lobster.{S} A"), nsec => nsec.Next == ReplyAssertions.Expand($@"lobster\000.{S}"));
        _unbound.Validates($"lobster.{S} A", Rcode.NXDomain);
        _unbound.Validates($"lobster0.{S} A").HasAnswer($"lobster0.{S} A 192.0.2.1");
        _delv.ValidatesNameError($"lobster.{S} A");
    }

    [Theory]
    [InlineData($"missing0.{S}")]
    [InlineData($@"aaaaaaa\064.{S}")]
    [InlineData($@"\255{{8}}.{S}")]
    [InlineData($@"\000{{8}}.{S}")]
    [InlineData("m{63}.m{63}.m{63}.m{59}.t.")]
    public void A_missing_name_of_255_octets_is_denied(string name)
    {
        Assert.Equal(255, Name.Parse(ReplyAssertions.Expand(name)).Wire.Length);
        _unbound.Validates($"{name} A", Rcode.NXDomain);
        _unbound.Validates($"lobster0.{S} A").HasAnswer($"lobster0.{S} A 192.0.2.1");
        _delv.ValidatesNameError($"{name} A");
    }

    [Fact]
    public void A_denial_beside_a_subtree_neither_covers_nor_shows_it()
    {
        Assert.DoesNotContain("secret", $"{_unbound.Validates(@"p\000.t. A +do", Rcode.NXDomain)}");
        _unbound.Validates("secret.p.t. A").HasAnswer("secret.p.t. A 192.0.2.2");
        _delv.ValidatesNameError(@"p\000.t. A");
    }

    [Fact]
    public void A_cached_span_does_not_switch_a_wildcard_off()
    {
        _unbound.Validates(@"v\000.wild. A").HasAnswer(@"v\000.wild. A 192.0.2.9");
        _unbound.Validates("v.wild. A").HasAnswer("v.wild. A 192.0.2.9");
        _unbound.Validates("below.v.wild. A").HasAnswer("below.v.wild. A 192.0.2.9");
    }

    [Fact]
    public void A_missing_type_at_a_wildcard_spares_its_other_types()
    {
        _unbound.Validates("x.wild. AAAA").HasAnswer("");
        _unbound.Validates("x.wild. A").HasAnswer("x.wild. A 192.0.2.9");
    }

    [Fact]
    public void An_empty_non_terminal_has_no_data_and_spares_what_is_below()
    {
        _unbound.Validates("b.t. A").HasAnswer("");
        _unbound.Validates("a.b.t. A").HasAnswer("a.b.t. A 192.0.2.3");
        _delv.ValidatesNoData("b.t. A");
    }

    [Fact]
    public void A_missing_type_at_the_apex_spares_every_type_there()
    {
        _unbound.Validates("t. TXT").HasAnswer("");
        Assert.All(["NS", "MX", "DNSKEY", "CDS"], type => Assert.NotEmpty(_unbound.Validates($"t. {type}").Answer));
    }

    [Fact]
    public void A_denial_first_asked_in_mixed_case_validates_in_any_case()
    {
        Assert.Equal("nS.T.", $"{_server.Ask("nS.T. CAA +do").Name}");
        Assert.Equal("nS.T.", $"{_unbound.Validates("nS.T. CAA").HasAnswer("").Name}");
        _delv.ValidatesNoData("ns.t. CAA");
        _delv.ValidatesNameError("MiSsInG.T. A");
        _unbound.Validates("missing.t. A", Rcode.NXDomain);
    }

    [Theory]
    [InlineData("c.t.")]
    [InlineData("glued.t.")]
    public void A_delegation_is_proven_insecure(string name)
    {
        Assert.Equal("NS RRSIG NSEC", Assert.Single(Nsecs($"{name} DS")).Types);
        _unbound.Validates($"{name} DS").HasAnswer("");
        _delv.ValidatesNoData($"{name} DS");
    }

    [Fact]
    public void An_alias_into_another_zone_validates_under_the_keys_of_each() =>
        _unbound.Validates("w.t. A").HasAnswer("""
            w.t.     CNAME x.other.
            x.other. A     192.0.2.7
            """);

    [Fact]
    public void A_dname_validates_and_so_does_the_denial_of_its_target()
    {
        _unbound.Validates("a.d.t. A").HasAnswer("""
            d.t.   DNAME b.t.
            a.d.t. CNAME a.b.t.
            a.b.t. A     192.0.2.3
            """);
        _unbound.Validates("z.d.t. A", Rcode.NXDomain);
    }

    [Fact]
    public void A_child_validates_from_its_ds_in_the_parent() =>
        _unbound.Validates("www.child.t. A").HasAnswer("www.child.t. A 192.0.2.8");

    [Fact]
    public void An_unknown_type_is_signed_as_it_is() =>
        _unbound.Validates("x.t. TYPE65280").HasAnswer(@"x.t. TYPE65280 \# 1 00");

    [Fact]
    public void Denials_validate_over_tcp() => _delv.ValidatesNameError("by-tcp.t. A +tcp");

    [IPv6Fact]
    public void Denials_validate_over_ipv6()
    {
        var delv = new Delv(_site, _server, "t.") { Endpoint = _server.Endpoints[1] };
        delv.ValidatesNameError("by-udp6.t. A");
        delv.ValidatesNameError("by-tcp6.t. A +tcp");
    }

    [Fact]
    public void An_answer_too_large_for_udp_is_fetched_over_tcp()
    {
        _server.Ask("large.t. TXT +do").Is(Rcode.NoError, "qr aa tc");
        Assert.Equal(8, _unbound.Validates("large.t. TXT").Answer.Count);
    }

    public void Dispose() => _site.Dispose();

    private IEnumerable<(string Next, string Types)> Nsecs(string question) =>
        from record in _server.Ask($"{question} +do +tcp").Authority
        where record.Type == RecordType.NSEC
        let words = Rdata.Format(record.Type, record.Data.Span).Split(' ', 2)
        select (words[0], words[1]);

    public sealed class Zones : IDisposable
    {
        private const string Records = $$"""
            @              MX        10 ns
            @              CDS       0 0 0 00
            lobster0.{{S}} A         192.0.2.1
            secret.p       A         192.0.2.2
            a.b            A         192.0.2.3
            ns             A         192.0.2.4
            c              NS        ns.other.
            glued          NS        glued
            glued          A         192.0.2.5
            w              CNAME     x.other.
            d              DNAME     b
            x              TYPE65280 \# 1 00
            $GENERATE 1-8 large TXT x{200}$
            """;

        private readonly Site _site = new() { Environment = { ["EPSILON_DENIALS_DEADLINE"] = "25s" } };

        public Zones()
        {
            Server = _site.Serve([
                _site.Zone("t.", Records),
                _site.Zone("wild.", "* A 192.0.2.9"),
                _site.Zone("other.", "x A 192.0.2.7"),
                $"child.t.={_site.Write("child", ZoneText.Apex + "www A 192.0.2.8")}",
                "--listen", "127.0.0.1:0", .. Loopback.HasIPv6 ? ["--listen", "[::1]:0"] : Array.Empty<string>()]);
            _site.Zone("t.", $"{Records}\nchild NS ns.other.\n{Server.Ds("child.t.")}", serial: 2);
            Server.Reload();
        }

        internal Server Server { get; }

        public void Dispose() => _site.Dispose();
    }
}
