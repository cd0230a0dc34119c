using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Edge.Canary;
using Epsilon.Edge.Counting;
using Epsilon.Edge.Denials;
using Epsilon.Replication;

namespace Epsilon.Edge.Tests.Canary;

public sealed class CostTests : CanaryKit
{
    [Fact]
    public void Many_zones_take_no_more_signatures_than_the_rate_allows()
    {
        for (var i = 0; i < 40; i++)
            Catalog.Put(Signed("plain NS ns.other.", origin: $"z{i}."));
        var began = Time.GetUtcNow();
        Start(rate: 2);

        Until(() => Edge.Canary.Findings.Count == 40);

        // The last round has yet to be paid for.
        Assert.InRange(Requests.Count, 40, (2 * (Time.GetUtcNow() - began).TotalSeconds) + 4);
    }

    [Fact]
    public void Among_many_zones_rounds_that_take_no_signature_are_paced_too()
    {
        for (var i = 0; i <= CanaryActor.ManyZones; i++)
            Catalog.Put(Signed("", SigningMode.Nsec, origin: $"z{i}."));
        var began = Time.GetUtcNow();
        Start(rate: 1);

        Until(() => Rounds >= 20);

        Assert.True(Time.GetUtcNow() - began >= TimeSpan.FromSeconds(19 * CanaryActor.LeastSignatures));
    }

    [Fact]
    public void A_zone_has_one_round_in_an_interval_however_often_it_changes()
    {
        var (zone, began) = (Signed("", SigningMode.Nsec), Time.GetUtcNow());
        Start(interval: TimeSpan.FromSeconds(10));

        Until(() =>
        {
            Catalog.Put(zone);
            return Rounds >= 4;
        });

        Assert.True(Time.GetUtcNow() - began >= TimeSpan.FromSeconds(30));
    }

    [Fact]
    public void Its_queries_show_in_no_counter_and_its_waits_leave_the_budget_alone()
    {
        Catalog.Put(Signed("plain NS ns.other."));
        Start(deadline: TimeSpan.FromSeconds(20));
        Until(CanaryState.Valid);

        SignersHang = true;

        Until(() => Finding()!.Reason == "It got SERVFAIL: no signature in time.");
        Assert.Equal(new EdgeTotals(0, 0, 0), Edge.Tallies.Totals);
        Assert.All(Enum.GetValues<Counted>(), counted => Assert.Equal(0, Edge.Tallies.Of(counted)));
        Assert.Equal((Governor.FirstWindow, 0), (Edge.Budget.Window, Edge.Budget.Parked));
        Assert.Empty(Edge.Budget.Zones);
    }

    [Fact]
    public void Among_thousands_a_zone_that_is_new_changed_or_suspect_waits_for_few_others()
    {
        var (agenda, now) = (new Agenda(TimeSpan.FromMinutes(1)), TimeSpan.Zero);
        List<string> Take(int count) =>
        [
            .. Enumerable.Range(0, count).Select(_ =>
            {
                var watch = agenda.TakeDue(now += TimeSpan.FromMilliseconds(200))!;
                agenda.Return(watch, isSuspect: $"{watch.Origin}" == "bad.", now);
                return $"{watch.Origin}";
            }),
        ];
        for (var i = 0; i < 5000; i++)
            agenda.Notice(Name.Parse($"z{i}."));

        agenda.Notice(Name.Parse("z7."));
        Assert.Contains("z7.", Take(2));
        Assert.Equal(5000, Take(15_000).Distinct().Count());
        var last = Take(400)[0];
        agenda.Notice(Name.Parse(last));
        agenda.Notice(Name.Parse("bad."));

        Assert.Superset(new HashSet<string> { last, "bad." }, Take(3).ToHashSet());
        Assert.Contains("bad.", Take(27));
    }
}
