namespace Epsilon.Replication.Audit;

/// <summary>
/// Bounds the rate of the entries that no commit carries, and counts those that it leaves out. Each source has an
/// allowance, and so has each kind as a whole. It is for one thread at a time.
/// </summary>
internal sealed class AuditLimiter(TimeProvider time)
{
    /// <summary>Beyond this, sources share their kind's allowance and one summary.</summary>
    private const int MostSources = 1000;

    private static readonly Rate OfSource = new(1000, TimeSpan.FromSeconds(1));
    private static readonly Rate OfKind = new(10_000, TimeSpan.FromMilliseconds(50));
    private static readonly Rate OfStranger = new(100, TimeSpan.FromSeconds(10));
    private static readonly Rate OfAllStrangers = new(300, TimeSpan.FromSeconds(2));

    private readonly long _began = time.GetTimestamp();

    /// <summary>When each allowance is whole again.</summary>
    private readonly Dictionary<Source, TimeSpan> _sources = [];
    private readonly TimeSpan[] _kinds = new TimeSpan[Enum.GetValues<AuditKind>().Length];
    private readonly Dictionary<Source, AuditEntry> _summaries = [];
    private TimeSpan _reportedTransfers;

    public bool HasSummaries => _summaries.Count > 0;

    /// <summary>Uses up some of its allowances, if both have any left.</summary>
    public bool Admits(AuditEntry entry)
    {
        var (now, source) = (time.GetElapsedTime(_began), Source.Of(entry));
        var (own, shared) = entry.Kind == AuditKind.Anonymous ? (OfStranger, OfAllStrangers) : (OfSource, OfKind);
        if (own.Take(_sources.GetValueOrDefault(source), now) is not { } ofSource
            || shared.Take(_kinds[(int)entry.Kind], now) is not { } ofKind)
        {
            return false;
        }

        _kinds[(int)entry.Kind] = ofKind;
        if (_sources.Count >= MostSources && !_sources.ContainsKey(source))
        {
            foreach (var (idle, _) in _sources.Where(one => one.Value <= now))
                _sources.Remove(idle);
        }

        if (_sources.Count < MostSources || _sources.ContainsKey(source))
            _sources[source] = ofSource;
        return true;
    }

    /// <summary>
    /// For an entry that an edge's own limits have admitted. An edge that was cut off reports hours of one secondary's
    /// transfers at once, so those have one allowance together, which takes nothing from this node's exports.
    /// </summary>
    public bool AdmitsReported(AuditEntry entry)
    {
        if (entry.Kind != AuditKind.Done)
            return Admits(entry);

        var next = OfKind.Take(_reportedTransfers, time.GetElapsedTime(_began));
        _reportedTransfers = next ?? _reportedTransfers;
        return next is not null;
    }

    /// <summary>Counts an entry in a summary, which keeps what all of its entries have in common.</summary>
    public void LeaveOut(AuditEntry entry)
    {
        // Anyone can forge any number of addresses, so those do not get a summary each.
        var source = entry.Identity.Length > 0 && _summaries.Count < MostSources
            ? Source.Of(entry)
            : new Source(entry.Kind, "", "", "");
        if (!_summaries.TryGetValue(source, out var summary))
        {
            _summaries[source] = summary = new AuditEntry
            {
                Action = AuditEntry.Summary,
                Outcome = entry.Outcome,
                Identity = entry.Identity,
                Address = entry.Address,
                Zone = entry.Zone,
            };
        }

        static string Common(string one, string other) => one == other ? one : "";

        (summary.Identity, summary.Address, summary.Zone) = (
            Common(summary.Identity, entry.Identity),
            Common(summary.Address, entry.Address),
            Common(summary.Zone, entry.Zone));
        (summary.LeftOut, summary.Via, summary.Edge) = (summary.LeftOut + entry.Weight, entry.Via, entry.Edge);
        summary.Detail = entry.Address.Length > 0 ? $"{entry.Action} from {entry.Address}" : entry.Action;
    }

    public List<AuditEntry> TakeSummaries()
    {
        var summaries = _summaries.Values.ToList();
        _summaries.Clear();
        foreach (var summary in summaries)
        {
            summary.Detail = $"Too many came at once, and {summary.LeftOut} were left out. "
                + $"The last was {summary.Detail}";
        }

        return summaries;
    }

    /// <summary>
    /// Neither writes that change nothing nor exports of other zones may hide an export by the same token. Of the
    /// requests to the API that come here, only exports have a serial.
    /// </summary>
    private readonly record struct Source(AuditKind Kind, string Client, string Action, string Zone)
    {
        public static Source Of(AuditEntry entry) => new(
            entry.Kind,
            entry.Identity.Length > 0 ? entry.Identity : entry.Address,
            entry.Kind == AuditKind.Done ? entry.Action : "",
            entry is { Kind: AuditKind.Done, Via: Via.Api, HasSerial: true } ? entry.Zone : "");
    }

    /// <summary>So many entries at once, and then one in each interval.</summary>
    private sealed record Rate(int Burst, TimeSpan Interval)
    {
        /// <returns>When the allowance is whole again after one more entry, or null if none is left.</returns>
        public TimeSpan? Take(TimeSpan wholeAt, TimeSpan now) =>
            (wholeAt > now ? wholeAt : now) + Interval is var next && next - now <= Burst * Interval ? next : null;
    }
}
