using Epsilon.Dns;
using Epsilon.Dnssec;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Answering.Tests.Denials;

/// <summary>RFC 4956 4.1, on the zone of its section 6.</summary>
public sealed class OptInTests
{
    private readonly NameServer _server = new NameServer().Serve(
        new TestKeys(Name.Parse(OptInExample.Origin), SigningMode.OptIn)
            .SignAsItIs(ZoneText.Read(OptInExample.Text, OptInExample.Origin), new FakeTimeProvider()),
        SigningMode.Presigned);

    [Fact]
    public void A_referral_outside_the_chain_carries_the_covering_nsec() =>
        _server.Ask("www.unsigned.example. A +do").Is(Rcode.NoError, "qr").HasAnswer("").HasAuthority("""
            unsigned.example.      NS    ns.unsigned.example.
            second-secure.example. NSEC  example. NS DS RRSIG
            second-secure.example. RRSIG NSEC
            """).HasAdditional("ns.unsigned.example. A 192.0.2.3");

    [Fact]
    public void A_referral_inside_the_chain_carries_its_own_nsec() =>
        _server.Ask("www.not-secure-2.example. A +do").Is(Rcode.NoError, "qr").HasSigned("not-secure-2.example. NSEC");

    [Fact]
    public void A_ds_query_outside_the_chain_gets_the_covering_nsec() =>
        _server.Ask("not-secure.example. DS +do").Is(Rcode.NoError, "qr aa").HasAnswer("")
            .HasSigned("example. SOA", "first-secure.example. NSEC");

    [Fact]
    public void Signed_data_and_secure_delegations_are_answered_as_ever()
    {
        _server.Ask("first-secure.example. A +do").Is(Rcode.NoError, "qr aa").HasAnswer("""
            first-secure.example. A     192.0.2.1
            first-secure.example. RRSIG A
            """);
        _server.Ask("www.second-secure.example. A +do").Is(Rcode.NoError, "qr").HasSigned("second-secure.example. DS");
    }

    [Fact]
    public void A_name_error_has_tagged_records_and_never_the_ad_bit() =>
        _server.Ask("missing.example. A +do +ad").Is(Rcode.NXDomain, "qr aa")
            .HasSigned("example. SOA", "first-secure.example. NSEC", "example. NSEC");

    [Fact]
    public void An_update_is_refused()
    {
        const byte Update = 5 << 3;
        var message = Question.Encode("example. SOA");
        message[2] = Update;

        _server.Send(message)!.Is(Rcode.Refused, "qr");
        new NameServer().Serve("example.", "", SigningMode.OptIn).Send(message)!.Is(Rcode.Refused, "qr");
    }
}
