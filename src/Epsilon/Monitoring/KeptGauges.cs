namespace Epsilon.Monitoring;

/// <summary>
/// The gauges that take a look at every zone. With many zones they are kept from scrape to scrape, for a time in
/// proportion to their number, so that they take the same small part of a core at any size. It is for one scrape at a
/// time.
/// </summary>
internal sealed class KeptGauges(TimeProvider time)
{
    /// <summary>Up to so many zones, each scrape looks at them all.</summary>
    internal const int Few = 2000;

    private static readonly TimeSpan ForEachZone = TimeSpan.FromMilliseconds(1);

    private (List<Action<Scrape>> Gauges, long Made, TimeSpan For)? _kept;

    public void Collect(Scrape scrape, int zones, Action<Scrape> collect)
    {
        if (_kept is var (gauges, made, keptFor) && zones > Few && time.GetElapsedTime(made) < keptFor)
        {
            gauges.ForEach(gauge => gauge(scrape));
            return;
        }

        var noted = scrape.NoteGauges(collect);
        _kept = zones > Few ? (noted, time.GetTimestamp(), zones * ForEachZone) : null;
    }
}
