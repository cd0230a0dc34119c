using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Resolver.Tests;

/// <summary>RFC 4035 3.2, RFC 6840 5.8, and RFC 4956 4.2.3 and 4.2.4.</summary>
public sealed class ResponseBitTests
{
    private const string Signed = "www.t. A 192.0.2.1\nwww.t. RRSIG A";

    private readonly Hierarchy _world = new Hierarchy($"""
        www  A     192.0.2.1
        out  CNAME www.u
        *.w  CNAME missing
        d    DNAME t.
        long DNAME a{"{63}"}.t.
        {Hierarchy.Delegate("u.t.", isSigned: false, 3)}
        """).Serve(3, "u.t.", "www A 192.0.2.3\nback CNAME www.t.", SigningMode.Off);

    [Fact]
    public async Task Do_brings_signatures_and_ad()
    {
        (await _world.ResolveAsync("www.t. A")).Is(Rcode.NoError, "qr rd ra").HasAnswer("www.t. A 192.0.2.1");
        (await _world.ResolveAsync("www.t. A +ad")).Is(Rcode.NoError, "qr rd ra ad").HasAnswer("www.t. A 192.0.2.1");
        (await _world.ResolveAsync("www.t. A +do")).Is(Rcode.NoError, "qr rd ra ad").HasAnswer(Signed);
    }

    [Fact]
    public async Task Without_do_only_the_dnssec_records_that_were_asked_for_are_given()
    {
        Assert.Equal([RecordType.SOA], (await _world.ResolveAsync("no.t. A")).Authority.Select(record => record.Type));
        foreach (var type in new[] { RecordType.NSEC, RecordType.DS, RecordType.DNSKEY, RecordType.RRSIG })
            Assert.Equal([type], (await _world.ResolveAsync($"t. {type}")).Answer.Select(r => r.Type).Distinct());
    }

    [Theory]
    [InlineData("www.u.t. A", Rcode.NoError, "qr rd ra")]
    [InlineData("out.t. A", Rcode.NoError, "qr rd ra")]
    [InlineData("back.u.t. A", Rcode.NoError, "qr rd ra")]
    [InlineData("u.t. DS", Rcode.NoError, "qr rd ra ad")]
    [InlineData("www.d.t. A", Rcode.NoError, "qr rd ra ad")]
    [InlineData("x.w.t. A", Rcode.NXDomain, "qr rd ra ad")]
    [InlineData("a{63}.a{63}.a{63}.long.t. A", Rcode.YXDomain, "qr rd ra ad")]
    public async Task Ad_needs_every_link_of_an_answer_to_be_secure(string question, Rcode rcode, string flags) =>
        (await _world.ResolveAsync($"{question} +do +tcp")).Is(rcode, flags);

    [Fact]
    public async Task What_was_not_validated_is_not_passed_on_under_ad()
    {
        var forged = ResourceRecord.Parse("a.t. NSEC z.t. A");
        _world.Tamper = (_, reply) => reply with { Authority = [.. reply.Authority, forged] };

        (await _world.ResolveAsync("www.t. A +do")).Is(Rcode.NoError, "qr rd ra ad").HasAuthority("");
        Assert.DoesNotContain(forged, (await _world.ResolveAsync("www.t. MX +do")).Authority);
    }

    [Fact]
    public async Task Bogus_data_is_given_only_under_cd()
    {
        _world.Tamper = (_, reply) => reply.Garbling(RecordType.A);

        (await _world.ResolveAsync("www.t. A +do +cd")).Is(Rcode.NoError, "qr rd ra cd").HasAnswer(Signed);
        (await _world.ResolveAsync("www.t. A +do")).Fails(ExtendedError.DnssecBogus, "does not verify");
    }

    [Fact]
    public async Task An_ad_bit_from_a_name_server_counts_for_nothing()
    {
        _world.Flipped = HeaderFlags.AuthenticData | HeaderFlags.CheckingDisabled;
        _world.Tamper = (_, reply) => reply.Garbling(RecordType.A);

        (await _world.ResolveAsync("www.u.t. A +do")).Is(Rcode.NoError, "qr rd ra");
        (await _world.ResolveAsync("www.t. A +do")).Fails(ExtendedError.DnssecBogus);
    }

    [Fact]
    public async Task Where_no_anchor_applies_answers_are_given_without_ad()
    {
        _world.Settings = _world.Settings with { Anchors = new([Anchors.Ds("other.")]) };
        (await _world.ResolveAsync("www.t. A +do")).Is(Rcode.NoError, "qr rd ra").HasAnswer(Signed);
    }

    [Fact]
    public async Task Under_opt_in_ad_is_clear_for_a_name_error_an_insecure_delegation_and_its_ds()
    {
        var world = OptIn();
        (await world.ResolveAsync("www.t. A +do")).Is(Rcode.NoError, "qr rd ra ad");
        (await world.ResolveAsync("missing.t. A +do")).Is(Rcode.NXDomain, "qr rd ra");
        (await world.ResolveAsync("u.t. SOA +do")).Is(Rcode.NoError, "qr rd ra");
        (await world.ResolveAsync("u.t. DS +do")).Is(Rcode.NoError, "qr rd ra");
    }

    [Fact]
    public async Task A_cached_referral_comes_with_its_covering_opt_in_nsec()
    {
        var world = OptIn();
        (await world.AskAsync("www.u.t. A +do")).Is(Rcode.Refused, "qr ra");
        await world.ResolveAsync("u.t. SOA");
        world.TakeAsked();

        (await world.AskAsync("www.u.t. A +do")).Is(Rcode.NoError, "qr ra").HasAuthority("""
            u.t.  NS    ns3.u.t.
            ns.t. NSEC  www.t. A RRSIG
            ns.t. RRSIG NSEC
            """).HasAdditional("ns3.u.t. A 127.0.0.3");
        (await world.AskAsync("www.u.t. A")).HasAuthority("u.t. NS ns3.u.t.");
        Assert.Empty(world.TakeAsked());
    }

    [Fact]
    public async Task A_chain_keeps_the_nsec_of_the_parent_and_that_of_the_child_at_one_name()
    {
        var world = new Hierarchy($"* CNAME c\n{Hierarchy.Delegate("c.t.", isSigned: true, 3)}").Serve(3, "c.t.", "");
        var reply = await world.ResolveAsync("d.t. AAAA +do");

        Assert.Equal(2, reply.Authority.Count(record => (record.Type, $"{record.Owner}") == (RecordType.NSEC, "c.t.")));
    }

    private static Hierarchy OptIn() =>
        new Hierarchy($"www A 192.0.2.1\n{Hierarchy.Delegate("u.t.", isSigned: false, 3)}", SigningMode.OptIn)
            .Serve(3, "u.t.", "", SigningMode.Off);
}
