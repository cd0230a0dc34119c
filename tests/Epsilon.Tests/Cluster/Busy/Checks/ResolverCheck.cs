namespace Epsilon.Tests.Cluster;

/// <summary>
/// An Unbound that trusts the parent's key and asks one edge gets a secure answer to every question. It has no other
/// server to turn to, which would hide a bogus answer.
/// </summary>
internal sealed class ResolverCheck : ICheck
{
    private readonly Lock _asking = new();
    private readonly BusyCluster _busy;
    private readonly EdgeNode _edge;
    private readonly Unbound _unbound;
    private bool _isPaused;
    private int _asked;

    public ResolverCheck(BusyCluster busy, EdgeNode edge, ParentZone parent)
    {
        (_busy, _edge) = (busy, edge);
        _unbound = new Unbound(
            busy.Cluster.Site,
            [parent.Anchor],
            [new(Name.Root, parent.Dns), new(parent.Anchor.Owner, parent.Dns), new(Name.Parse(Origin), edge.Dns)],
            Unbound.SlowServer);
    }

    public TimeSpan Interval => TimeSpan.FromMilliseconds(100);

    public string Log => _unbound.Log;

    private static string Origin => BusyZone.Origin;

    public void Sample()
    {
        lock (_asking)
        {
            if (_isPaused)
                return;

            var serial = _edge.Serial(Origin);
            Assert.True(serial is not null, $"{_edge} does not serve the zone.");
            _busy.Model.SawSerial($"the SOA of {_edge}", serial.Value);
            var (question, rcode) = (_asked++ % 8) switch
            {
                0 => ($"www.{Origin} A", Rcode.NoError),
                1 => ($"www.{Origin} AAAA", Rcode.NoError),
                2 => ($"w1.{Origin} TXT", Rcode.NoError),
                3 => ($"secure.{Origin} DS", Rcode.NoError),
                4 => ($"insecure.{Origin} DS", Rcode.NoError),
                5 => ($"n{_asked}.wild.{Origin} TXT", Rcode.NoError),
                _ => ($"missing{_asked}.{Origin} A", Rcode.NXDomain),
            };
            _unbound.Validates(question, rcode);
            _busy.Counts.Add("answers that Unbound found secure");
        }
    }

    /// <summary>Denials are signed on demand again, and no longer come from the standby.</summary>
    public void Verify()
    {
        _busy.WaitUntil($"{_edge} has white lies", () => _edge.Ask($"{Guid.NewGuid():n}.{Origin} A +do").Authority
            .Any(record => record.Type == RecordType.NSEC));
        Assert.DoesNotContain("validation failure", Log);
    }

    /// <summary>Takes the edge out of service, as a load balancer would before it is restarted.</summary>
    public void Pause()
    {
        lock (_asking)
            _isPaused = true;
    }

    /// <summary>Waits until the edge has caught up, since its time away is no part of the propagation delay.</summary>
    public void Resume()
    {
        _edge.WaitUntilReady();
        var serial = _busy.Model.LatestSerial;
        _busy.WaitUntil($"{_edge} has caught up", () => _edge.Serial(Origin) > serial);
        lock (_asking)
            _isPaused = false;
    }
}
