using Epsilon.Dns;

namespace Epsilon.Resolver.Tests;

/// <summary>Each ends after a bounded number of queries, and the resolver goes on.</summary>
public sealed class HostileZoneTests
{
    [Fact]
    public async Task Colliding_keys_and_signatures()
    {
        var world = With(Hierarchy.Delegate("c.t.", isSigned: true, 3)).Serve(3, "c.t.", "www A 192.0.2.3");
        world.Tamper = (server, reply) => server != 3 ? reply
            : reply.Type == RecordType.A ? Collisions.WithSignatures(reply, 250)
            : Collisions.WithKeys(reply, 500);

        await EndsAsync(world, "www.c.t. A", ExtendedError.DnssecBogus, "limit of 8 signatures", mostQueries: 10);
    }

    [Theory]
    [InlineData("a NS ns.b\nb NS ns.a")]
    [InlineData("a NS ns.a")]
    public Task Delegations_that_need_each_other(string records) =>
        EndsAsync(With(records), "www.a.t. A", ExtendedError.NoReachableAuthority, "lacks glue", mostQueries: 4);

    [Theory]
    [InlineData(".")]
    [InlineData("t.")]
    [InlineData("c.t.")]
    public Task A_referral_that_leads_back(string zone)
    {
        var world = With(Hierarchy.Delegate("c.t.", isSigned: false, 3)).Serve(3, "t.", "c NS ns.other.");
        world.Tamper = (server, reply) =>
            server == 3 ? reply with { Authority = [ResourceRecord.Parse($"{zone} NS ns.t.")] } : reply;

        return EndsAsync(world, "www.c.t. A", ExtendedError.NoReachableAuthority, "no authority", mostQueries: 3);
    }

    [Fact]
    public Task Name_servers_that_each_need_many_more()
    {
        var records = from zone in Enumerable.Range(0, 40)
                      from server in Enumerable.Range(0, 10)
                      select $"z{zone} NS ns{server}.z{zone + 1}";
        return EndsAsync(
            With(string.Join('\n', records)), "www.z0.t. A", ExtendedError.NoReachableAuthority, "24 lookups", 26);
    }

    [Fact]
    public Task Many_addresses_that_are_all_silent() => EndsAsync(
        With(Hierarchy.Delegate("c.t.", isSigned: false, [.. Enumerable.Range(3, 200)])),
        "www.c.t. A",
        ExtendedError.NoReachableAuthority,
        "100 queries",
        ResolutionBudget.MostQueries);

    [Theory]
    [InlineData("a CNAME b\nb CNAME a", "a.t.", 6)]
    [InlineData("a CNAME a", "a.t.", 5)]
    [InlineData("a DNAME b\nb DNAME a", "x.a.t.", 6)]
    [InlineData("a DNAME x.a", "x.a.t.", 21)]
    public Task Aliases_that_loop(string records, string name, int mostQueries) =>
        EndsAsync(With(records), $"{name} A", ExtendedError.Other, "aliases loop", mostQueries);

    [Fact]
    public async Task Slow_servers_take_no_more_than_the_time_of_one_question()
    {
        var world = With(Hierarchy.Delegate("c.t.", isSigned: false, 3)).Serve(3, "c.t.", "www A 192.0.2.3");
        world.Tamper = (_, reply) =>
        {
            world.Time.Advance(TimeSpan.FromSeconds(5));
            return reply;
        };

        (await world.ResolveAsync("www.c.t. A")).Fails(ExtendedError.NoReachableAuthority, "8 seconds");
        Assert.Equal(2, world.TakeAsked().Count);
    }

    [Fact]
    public async Task While_every_place_waits_for_a_server_the_cache_still_answers()
    {
        var (world, release) = (With(Hierarchy.Delegate("c.t.", isSigned: false, 3)), new TaskCompletionSource());
        await world.ResolveAsync("www.t. A");
        world.Delays[3] = release.Task;

        var waiting = Enumerable.Range(0, Recursor.MostAtOnce).Select(i => world.ResolveAsync($"n{i}.c.t. A")).ToList();
        (await world.ResolveAsync("www.t. A +ad")).Is(Rcode.NoError, "qr rd ra ad");
        (await world.ResolveAsync("www.t. MX")).Fails(ExtendedError.Other, "512 other questions");

        release.SetResult();
        await Task.WhenAll(waiting);
        (await world.ResolveAsync("www.t. MX +ad")).Is(Rcode.NoError, "qr rd ra ad");
    }

    [Fact]
    public async Task A_server_that_is_known_to_be_silent_gets_only_a_few_places()
    {
        var (world, release) = (With(Hierarchy.Delegate("c.t.", isSigned: false, 3)), new TaskCompletionSource());
        await world.ResolveAsync("c.t. A");
        world.Delays[3] = release.Task;

        var asked = Enumerable.Range(0, 600).Select(i => world.ResolveAsync($"n{i}.c.t. A")).ToList();
        Assert.Equal(16, asked.Count(task => !task.IsCompleted));
        (await world.ResolveAsync("www.t. A +ad")).Is(Rcode.NoError, "qr rd ra ad");

        release.SetResult();
        await Task.WhenAll(asked);
    }

    private static Hierarchy With(string records) => new($"www A 192.0.2.1\n{records}");

    private static async Task EndsAsync(
        Hierarchy world, string question, ExtendedError error, string reason, int mostQueries)
    {
        (await world.ResolveAsync(question)).Fails(error, reason);
        Assert.InRange(world.TakeAsked().Count, 1, mostQueries);
        (await world.ResolveAsync("www.t. A +ad")).Is(Rcode.NoError, "qr rd ra ad");
    }
}
