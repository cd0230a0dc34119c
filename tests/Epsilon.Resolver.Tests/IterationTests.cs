using System.Net;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Resolver.Tests;

public sealed class IterationTests
{
    [Fact]
    public async Task A_name_server_without_glue_is_looked_up()
    {
        var world = new Hierarchy("c NS host.t.\nhost CNAME real\nreal A 127.0.0.3")
            .Serve(3, "c.t.", "www A 192.0.2.1");

        (await world.ResolveAsync("www.c.t. A")).HasAnswer("www.c.t. A 192.0.2.1");
        Assert.Contains("2 real.t. A", world.TakeAsked());
    }

    [Fact]
    public async Task A_ds_is_asked_of_the_parent_even_when_the_child_is_known()
    {
        var world = Child(isSigned: true, 3);
        await world.ResolveAsync("www.c.t. A");
        world.TakeAsked();

        (await world.ResolveAsync("c.t. DS +ad")).Is(Rcode.NoError, "qr rd ra ad").HasAnswer($"{Anchors.Ds("c.t.")}");
        Assert.Equal(["2 c.t. DS"], world.TakeAsked());
    }

    [Theory]
    [InlineData("c.t.")]
    [InlineData("c.empty.t.")]
    public async Task Where_a_server_has_child_and_grandparent_the_parent_is_searched_for(string child)
    {
        var world = new Hierarchy(Hierarchy.Delegate(child, isSigned: true, 1)).Serve(1, child, "");

        (await world.ResolveAsync($"{child} DS +ad")).Is(Rcode.NoError, "qr rd ra ad")
            .HasAnswer($"{Anchors.Ds(child)}");
        var asked = world.TakeAsked();
        Assert.Equal([$"1 {child} DS", $"1 {Name.Parse(child).Parent} NS"], asked[..2]);
        Assert.Contains($"2 {child} DS", asked);
    }

    [Fact]
    public async Task A_server_is_not_believed_about_other_zones()
    {
        var world = new Hierarchy(Hierarchy.Delegate("c.t.", false, 3) + Hierarchy.Delegate("bank.t.", false, 4))
            .Serve(3, "c.t.", "www CNAME www.bank.t.\nsub NS ns4.bank.t.", SigningMode.Off)
            .Serve(4, "bank.t.", "www A 192.0.2.4\nns4 A 127.0.0.4", SigningMode.Off);
        await world.ResolveAsync("bank.t. SOA");
        world.Additional.Add(ResourceRecord.Parse("ns4.bank.t. A 127.0.0.66"));
        world.Tamper = (server, reply) => server != 3 ? reply : reply.Answering("www.bank.t. A 192.0.2.66") with
        {
            Authority = [.. reply.Authority, ResourceRecord.Parse("bank.t. NS ns3.c.t.")],
        };

        (await world.ResolveAsync("www.c.t. A")).HasAnswer("www.c.t. CNAME www.bank.t.\nwww.bank.t. A 192.0.2.4");
        await world.ResolveAsync("www.sub.c.t. A");
        Assert.DoesNotContain(world.TakeAsked(), query => query.StartsWith("66 ", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Silent_lame_and_bogus_servers_are_passed_over()
    {
        var world = Child(isSigned: true, 3, 4, 5, 6, 7).Serve(4, "c.t.", "www A 192.0.2.1", SigningMode.Off)
            .Serve(5, "other.", "").Serve(6, "t.", Hierarchy.Delegate("c.t.", isSigned: true, 6));

        for (var i = 0; i < 20; i++)
            (await world.ResolveAsync($"missing{i}.c.t. A +ad")).Is(Rcode.NXDomain, "qr rd ra ad");

        Assert.InRange(world.TakeAsked().Count(query => query[0] == '7'), 0, 1);
    }

    [Fact]
    public async Task An_answer_without_aa_is_taken_unless_its_server_offers_recursion()
    {
        var world = Child(isSigned: false, 3);
        world.Flipped = HeaderFlags.Authoritative;
        (await world.ResolveAsync("www.c.t. A")).HasAnswer("www.c.t. A 192.0.2.1");

        world.Flipped |= HeaderFlags.RecursionAvailable;
        (await world.ResolveAsync("www.c.t. MX")).Fails(ExtendedError.NoReachableAuthority, "no authority");
    }

    [Fact]
    public async Task After_bogus_answers_the_parent_is_asked_for_the_referral_again()
    {
        var world = Child(isSigned: true, 3).Serve(4, "c.t.", "www A 192.0.2.4");
        await world.ResolveAsync("c.t. SOA");
        world.Serve(2, "t.", Hierarchy.Delegate("c.t.", isSigned: true, 4)).Serve(3, "c.t.", "", SigningMode.Off);

        (await world.ResolveAsync("www.c.t. A +ad")).Is(Rcode.NoError, "qr rd ra ad").HasAnswer("www.c.t. A 192.0.2.4");
    }

    [Fact]
    public async Task A_zone_ends_with_its_delegation_whatever_it_says_of_itself()
    {
        var world = Child(isSigned: false, 3);
        world.Serve(3, "c.t.", "sub 86400 NS ns.sub\nns.sub 86400 A 127.0.0.4").Serve(4, "sub.c.t.", "* A 192.0.2.4");
        (await world.ResolveAsync("a.sub.c.t. A")).Is(Rcode.NoError, "qr rd ra");

        world.Serve(2, "t.", "").Time.Advance(TimeSpan.FromSeconds(3601));
        (await world.ResolveAsync("b.sub.c.t. A")).Is(Rcode.NXDomain, "qr rd ra");
    }

    [Fact]
    public async Task Equal_questions_share_one_query()
    {
        var (world, release) = (Child(isSigned: true, 3), new TaskCompletionSource());
        await world.ResolveAsync("c.t. SOA");
        world.Delays[3] = release.Task;
        world.TakeAsked();

        var waiting = Enumerable.Range(0, 10).Select(_ => world.ResolveAsync("www.c.t. A")).ToList();
        release.SetResult();

        Assert.All(await Task.WhenAll(waiting), reply => reply.HasAnswer("www.c.t. A 192.0.2.1"));
        Assert.Equal(["3 www.c.t. A"], world.TakeAsked());
    }

    [Fact]
    public async Task Glue_does_not_lead_a_hierarchy_on_loopback_out_of_it()
    {
        var world = new Hierarchy("c NS ns.c\nns.c A 192.0.2.3").Serve(3, "c.t.", "");

        (await world.ResolveAsync("c.t. SOA")).Fails(ExtendedError.NoReachableAuthority, "192.0.2.3 may not be asked");
        Assert.Equal(["1 c.t. SOA", "2 c.t. SOA"], world.TakeAsked());
    }

    [Theory]
    [InlineData("198.51.100.1", null, true)]
    [InlineData("2001:db8::1", null, true)]
    [InlineData("127.0.0.1", null, false)]
    [InlineData("0.0.0.0", null, false)]
    [InlineData("169.254.1.1", null, false)]
    [InlineData("255.255.255.255", null, false)]
    [InlineData("::1", null, false)]
    [InlineData("::ffff:127.0.0.1", null, false)]
    [InlineData("198.51.100.1", "203.0.113.0/24", false)]
    [InlineData("203.0.113.1", "203.0.113.0/24", true)]
    [InlineData("192.0.2.1", "203.0.113.0/24", true)]
    public void Other_roots_do_not_lead_to_the_resolver_s_own_host(string server, string? allowed, bool mayAsk)
    {
        var settings = new ResolverSettings
        {
            Roots = [IPAddress.Parse("192.0.2.1")],
            Anchors = new([]),
            Upstreams = allowed is null ? [] : [IPNetwork.Parse(allowed)],
        };
        Assert.Equal(mayAsk, settings.MayAsk(IPAddress.Parse(server)));
    }

    private static Hierarchy Child(bool isSigned, params int[] servers) =>
        new Hierarchy(Hierarchy.Delegate("c.t.", isSigned, servers)).Serve(3, "c.t.", "www A 192.0.2.1");
}
