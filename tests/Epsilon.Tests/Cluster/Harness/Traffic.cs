namespace Epsilon.Tests.Cluster;

/// <param name="LongestWrite">From the first sending of a change until its acknowledgement.</param>
internal sealed record TrafficReport(int Changes, TimeSpan LongestWrite, int Asked, int Denied, TimeSpan SlowestDenial)
{
    public string Writes => $"{Changes} changes, the slowest in {LongestWrite.TotalSeconds:F1} s";

    public override string ToString() =>
        $"{Writes}; {Denied} of {Asked} denials, the slowest in {SlowestDenial.TotalSeconds:F2} s";
}

/// <summary>A writer for each core node and an asker for each edge, on a zone that nothing else changes.</summary>
internal sealed class Traffic : IDisposable
{
    private readonly TestCluster _cluster;
    private readonly string _origin;
    private readonly long _firstVersion;
    private readonly List<SteadyWriter> _writers;
    private readonly List<SteadyAsker> _askers;
    private readonly Witness? _witness;

    /// <summary>Returns once changes are being acknowledged.</summary>
    /// <param name="isSmall">Whether the zone can be exported twice a second.</param>
    public Traffic(TestCluster cluster, string origin, bool isSmall = true)
    {
        (_cluster, _origin, _firstVersion) = (cluster, origin, (long)cluster.Status(origin)["version"]!);
        var edges = cluster.Edges.Where(edge => edge.IsRunning).ToList();

        // The first denial waits for each process on its way to compile its code.
        edges.ForEach(edge => cluster.Transcript.WaitUntil($"{edge} has its first denial", () =>
            edge.Ask($"{Guid.NewGuid():n}.{origin} A +do").Rcode == Rcode.NXDomain));
        _witness = isSmall ? cluster.Site.Own(new Witness(cluster, origin)) : null;
        _writers =
        [
            .. cluster.Cores.Select((_, node) =>
                cluster.Site.Own(new SteadyWriter(cluster.Transcript, origin, node, Send))),
        ];
        _askers = edges.ConvertAll(edge =>
            cluster.Site.Own(new SteadyAsker(cluster.Transcript, edge.Name, edge.Dns, origin)));
        WaitForWrites();
    }

    /// <summary>Waits until each writer has had some new changes acknowledged.</summary>
    public void WaitForWrites(int count = 3)
    {
        var since = _cluster.Transcript.Now;
        _writers.ForEach(writer => writer.WaitForChanges(count, since));
        _cluster.Transcript.Note("test", "Writes go on.");
    }

    /// <summary>Waits until each edge has denied so many more names.</summary>
    public void WaitForDenials(int count)
    {
        var goals = _askers.ConvertAll(asker => (Asker: asker, Count: asker.Denied + count));
        _cluster.Transcript.WaitUntil("denials go on", () => goals.All(goal => goal.Asker.Denied >= goal.Count));
    }

    /// <summary>
    /// Stops. Asserts that only acknowledged changes made versions, that every node has them all, and that no serial
    /// was seen with any content but that of the changes up to it.
    /// </summary>
    public TrafficReport Finish()
    {
        _writers.ForEach(writer => writer.Finish());
        _askers.ForEach(asker => asker.Finish());
        var changes = _writers.SelectMany(writer => writer.Changes).OrderBy(change => change.Serial).ToList();
        var versions = changes.DistinctBy(change => change.Serial).Count();
        _cluster.WaitForSerial(_origin, changes[^1].Serial);
        Assert.Equal(_firstVersion + versions, (long)_cluster.Status(_origin)["version"]!);

        foreach (var edge in _cluster.Edges.Where(edge => edge.IsRunning))
        {
            foreach (var owner in changes.Select(change => $"{change.Label}.{_origin}"))
                edge.Ask($"{owner} NS").HasAuthority($"{owner} NS ns.other.");
        }

        if (_witness is not null)
            CheckContents(_witness.Finish(), changes);
        return new TrafficReport(
            changes.Count,
            changes.Max(change => change.Answered - change.Sent),
            _askers.Sum(asker => asker.Asked),
            _askers.Sum(asker => asker.Denied),
            _askers.Select(asker => asker.Slowest).DefaultIfEmpty().Max());
    }

    public void Dispose()
    {
        _writers.ForEach(writer => writer.Dispose());
        _askers.ForEach(asker => asker.Dispose());
        _witness?.Dispose();
    }

    private HttpAnswer Send(HttpCall call, int node) => call.SendTo(_cluster.Cores[node % _cluster.Cores.Count].Http);

    private static void CheckContents(List<ZoneContent> seen, List<Acknowledged> changes)
    {
        Assert.NotEmpty(seen);
        Assert.Distinct(seen.Select(content => content.Serial));
        foreach (var content in seen)
        {
            var labels = content.Text.Split('\n').Select(line => line.Split('.')[0]).ToHashSet();
            Assert.Equal(
                changes.Where(change => change.Serial <= content.Serial),
                changes.Where(change => labels.Contains(change.Label)));
        }
    }
}
