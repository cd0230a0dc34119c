using Epsilon.Dns;

namespace Epsilon.Answering.Tests.Dates;

public sealed class SignatureDatesTests
{
    private const int Hosts = 200;

    private readonly DatedZone _zone =
        new(string.Join('\n', Enumerable.Range(100, Hosts).Select(i => $"h{i} A 192.0.2.1")));

    private SignatureDates Dates => _zone.Server.Catalog.Dates;

    [Fact]
    public void A_signature_below_the_apex_is_found_when_it_runs_out_and_no_longer_once_it_is_renewed()
    {
        _zone.Redate("h250.t.", RecordType.A, (-1, 2));
        Assert.Null(Fault());

        _zone.Server.Time.Advance(TimeSpan.FromDays(2));
        Assert.Equal("the signature over h250.t. A expired at 2030-01-03 00:00:00Z", Fault());

        _zone.Redate("h250.t.", RecordType.A, (-1, 2));
        Assert.Null(Fault());
    }

    [Fact]
    public void A_change_that_brings_a_signature_of_the_future_is_found_until_its_time_has_come()
    {
        Assert.Null(Fault());

        _zone.Redate("h250.t.", RecordType.A, (1, 9));
        Assert.Equal("the signature over h250.t. A is not valid until 2030-01-02 00:00:00Z", Fault());

        _zone.Server.Time.Advance(TimeSpan.FromDays(1));
        Assert.Null(Fault());
    }

    [Fact]
    public void One_valid_signature_is_enough_until_it_is_deleted()
    {
        var good = _zone.Signature("h250.t.", RecordType.A, (-1, 9));
        _zone.Redate("h250.t.", RecordType.A, (-9, -1), (-1, 9));
        Assert.Null(Fault());

        _zone.Change(new([good], []));

        Assert.Contains("h250.t. A expired", Fault());
    }

    [Fact]
    public void The_apex_needs_no_check_to_be_found()
    {
        var later = _zone.Server.Time.GetUtcNow() + ZoneText.Policy.Validity;

        Assert.Contains("SOA or DNSKEY records expired", $"{Assert.Single(Dates.Faults(later)).Fault}");
    }

    [Fact]
    public void Readiness_looks_at_no_zone_until_one_changes_or_the_clock_leaves_the_time_that_was_checked()
    {
        Assert.Null(Fault());
        var now = _zone.Server.Time.GetUtcNow();

        Assert.Empty(Dates.Suspects(now.AddDays(1)));
        Assert.Single(Dates.Faults(now + ZoneText.Policy.Validity));
        Assert.Single(Dates.Faults(now.AddDays(-2)));
        _zone.Redate("h250.t.", RecordType.A, (-1, 2));
        Assert.Single(Dates.Suspects(now));
    }

    [Fact]
    public void A_busy_zone_is_walked_once_and_then_only_its_changes_are_looked_at()
    {
        Fault();
        Assert.Equal(Hosts + 1, Dates.Visits);

        for (var i = 100; i < 150; i++)
        {
            _zone.Server.Time.Advance(TimeSpan.FromHours(1));
            _zone.Redate($"h{i}.t.", RecordType.A, (-1, 21));
            Assert.Null(Fault() ?? Fault());
        }

        Assert.Equal(Hosts + 1 + 50, Dates.Visits);
    }

    [Fact]
    public void A_renewal_of_the_whole_zone_is_followed_without_a_walk_for_each_step()
    {
        var owners = Enumerable.Range(100, Hosts).Select(i => $"h{i}.t.").ToList();
        owners.ForEach(owner => _zone.Redate(owner, RecordType.A, (-9, -1)));

        foreach (var owner in owners)
        {
            Assert.Contains(owner, Fault());
            _zone.Redate(owner, RecordType.A, (-1, 21));
        }

        Assert.Null(Fault());
        Assert.InRange(Dates.Visits, Hosts, 4 * Hosts);
    }

    private string? Fault()
    {
        Dates.CheckDue(_zone.Server.Time);
        return Dates.Faults(_zone.Server.Time.GetUtcNow()).Select(zone => $"{zone.Fault}").SingleOrDefault();
    }
}
