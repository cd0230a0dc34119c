using Epsilon.Dns;

namespace Epsilon.Answering.Tests.Catalog;

/// <summary>RFC 3658 2.2.1 and RFC 4035 3.1.4.1.</summary>
public sealed class ZoneSelectionTests
{
    private const string Delegation = "c NS ns.other.\nc DS 1 13 99 00";

    [Fact]
    public void With_parent_and_child_the_parent_gives_the_ds_and_the_child_all_else()
    {
        var server = NameServer.With(Delegation).Serve("c.t.", "");

        server.Ask("c.t. DS +do").Is(Rcode.NoError, "qr aa").HasAnswer("c.t. DS 1 13 99 00\nc.t. RRSIG DS");
        server.Ask("c.t. NS").Is(Rcode.NoError, "qr aa").HasAnswer("c.t. NS ns.other.");
        AssertDeniedBy("c.t.", server.Ask("c.t. TXT +do"));
    }

    [Fact]
    public void With_parent_and_child_the_parent_denies_the_ds() =>
        AssertDeniedBy("t.", NameServer.With("c NS ns.other.").Serve("c.t.", "").Ask("c.t. DS +do"));

    [Fact]
    public void With_only_the_child_it_denies_the_ds() =>
        AssertDeniedBy("c.t.", new NameServer().Serve("c.t.", "").Ask("c.t. DS +do"));

    [Fact]
    public void With_child_and_grandparent_the_child_denies_the_ds() =>
        AssertDeniedBy("g.c.t.", NameServer.With(Delegation).Serve("g.c.t.", "").Ask("g.c.t. DS +do"));

    [Fact]
    public void With_only_the_grandparent_it_refers() =>
        NameServer.With(Delegation).Ask("g.c.t. DS").Is(Rcode.NoError, "qr").HasAuthority("c.t. NS ns.other.");

    [Fact]
    public void The_root_denies_its_own_ds() => AssertDeniedBy(".", new NameServer().Serve(".", "").Ask(". DS +do"));

    [Fact]
    public void A_name_in_no_zone_is_refused() =>
        Assert.Equal(
            ExtendedError.NotAuthoritative, NameServer.With("").Ask("at. DS").Is(Rcode.Refused, "qr").ExtendedError);

    [Fact]
    public void A_zone_that_is_still_loading_is_not_denied_by_its_parent()
    {
        var server = NameServer.With("");
        server.Catalog.Expect(Name.Parse("c.t."));

        Assert.Equal(ExtendedError.NotReady, server.Ask("x.c.t. A").Is(Rcode.ServFail, "qr").ExtendedError);
    }

    private static void AssertDeniedBy(string zone, Reply reply)
    {
        reply.Is(Rcode.NoError, "qr aa").HasAnswer("");
        Assert.Equal(
            [RecordType.SOA, RecordType.RRSIG, RecordType.NSEC, RecordType.RRSIG],
            reply.Authority.Select(record => record.Type));
        Assert.Equal(zone, $"{reply.Authority[0].Owner}");
    }
}
