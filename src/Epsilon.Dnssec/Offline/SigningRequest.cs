using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>What a key signing request asks for.</summary>
/// <param name="Bundles">As <see cref="BundleText.ReadRequest"/> gives them.</param>
internal sealed record SigningRequest(Name Origin, IReadOnlyList<KeyBundle> Bundles)
{
    private const int MostYears = 5;

    public DateTimeOffset From => Bundles[0].From;

    public DateTimeOffset Until => Bundles[^1].From;

    public IEnumerable<ResourceRecord> Keys => Bundles.SelectMany(bundle => bundle.Records);

    /// <summary>Those that need a KSK. In an algorithm rollover, the new one is the last.</summary>
    public List<PublishedAlgorithm> Algorithms =>
    [
        .. Bundles.SelectMany(AlgorithmsIn).Distinct()
            .OrderBy(algorithm => With(algorithm).Last().From).ThenBy(algorithm => With(algorithm).First().From),
    ];

    public static List<PublishedAlgorithm> AlgorithmsIn(KeyBundle bundle) =>
    [
        .. bundle.Records.Where(record => new Dnskey(record.Data.Span).IsZoneKey)
            .Select(record => new Dnskey(record.Data.Span).Unwrap(out _)).Distinct(),
    ];

    /// <summary>The bundles that have a key of the algorithm.</summary>
    public IEnumerable<KeyBundle> With(PublishedAlgorithm algorithm) =>
        Bundles.Where(bundle => AlgorithmsIn(bundle).Contains(algorithm));

    /// <summary>Sentences that say why it should not be signed and what to do, or null.</summary>
    public string? FaultAt(DateTimeOffset now)
    {
        if (Until < now)
        {
            return $"The request's period ended at {Until:u}, and this machine's clock says {now:u}. "
                + "Check the clock, or have a new request written.";
        }

        // A response cannot be taken back, so whoever steals one of its ZSKs can use that for the whole period.
        if (Until > (From < now ? From : now).AddYears(MostYears))
        {
            return $"The request runs from {From:u} to {Until:u}, and this machine's clock says {now:u}. That is more "
                + $"than {MostYears} years. Check the clock, or have a request written for a shorter period.";
        }

        if (Bundles.FirstOrDefault(bundle => AlgorithmsIn(bundle).Count == 0) is { } unusable)
            return $"The bundle of {unusable.From:u} has no zone key (RFC 4034 2.1.1). Have a new request written.";
        return Algorithms.FindAll(algorithm => !algorithm.IsOptIn && !SigningAlgorithms.All.Contains(algorithm.Number))
            is [var other, ..]
            ? $"The request has a key of the algorithm {other}, which Epsilon does not sign with. "
                + $"Use one of {string.Join(", ", SigningAlgorithms.All)}."
            : null;
    }
}
