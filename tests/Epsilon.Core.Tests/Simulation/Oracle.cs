using Epsilon.Dns;

namespace Epsilon.Core.Tests.Simulation;

internal sealed class BogusException(string message) : Exception(message);

/// <summary>
/// All resolvers at once. One may have fetched an answer from any server at the last moment that it was served, and
/// holds it for its TTL. The oracle sees only those answers, and tries every mix of them.
/// </summary>
internal sealed class Oracle(TimeProvider time)
{
    private readonly Dictionary<string, List<Answer>> _served = [];
    private readonly Dictionary<string, (Answer Answer, DateTimeOffset Until)> _cached = [];
    private readonly List<(ushort Tag, DateTimeOffset Until)> _excused = [];

    /// <summary>When the first signature expires that some server has.</summary>
    public DateTimeOffset FirstExpiry =>
        Served.Select(answer => answer.To).Append(DateTimeOffset.MaxValue).Min();

    private IEnumerable<Answer> Served => _served.Values.SelectMany(answers => answers);

    /// <summary>Takes what a server answers from now on.</summary>
    public void Serve(string server, List<Answer> answers)
    {
        var now = time.GetUtcNow();
        foreach (var old in _served.GetValueOrDefault(server, []))
        {
            // RFC 4035 5.3.3: nothing is kept past the expiration of its signature.
            var until = new[] { now.AddSeconds(old.Ttl), old.To }.Min();
            if (until > _cached.GetValueOrDefault(old.Text).Until)
                _cached[old.Text] = (old, until);
        }

        _served[server] = answers;
        var held = Held();
        if (FaultsIn(held, held).FirstOrDefault(fault => !IsExcused(fault.One) && !IsExcused(fault.Other))
            is ({ } one, { } other))
        {
            throw new BogusException($"A resolver may hold {one.Text}, and {other.Text}.");
        }
    }

    /// <summary>For a break that was foretold. Mixes that have none of these keys still count.</summary>
    public void Excuse(IEnumerable<ushort> tags, DateTimeOffset? until = null) =>
        _excused.AddRange(tags.Select(tag => (tag, until ?? DateTimeOffset.MaxValue)));

    /// <summary>For the time that has passed since the servers last changed.</summary>
    public void CheckDates()
    {
        var now = time.GetUtcNow();
        if (Served.FirstOrDefault(answer => (answer.To < now || answer.From > now) && !IsExcused(answer)) is { } old
            && Held()[RecordType.DS].Any(ds => ds.Keys.Count > 0))
        {
            throw new BogusException($"A server has {old.Text}, which is valid from {old.From:u} to {old.To:u}.");
        }
    }

    /// <summary>Whether all that is in caches would validate under this DS RRset.</summary>
    public bool Accepts(Answer ds) => !FaultsIn(new[] { ds }.ToLookup(one => one.Type), Held()).Any();

    /// <summary>Whether a DS of the key is served or cached.</summary>
    public bool HoldsDs(ushort tag) => Held()[RecordType.DS].Any(ds => ds.Mentions(tag));

    private static IEnumerable<(Answer One, Answer Other)> FaultsIn(
        ILookup<RecordType, Answer> parent, ILookup<RecordType, Answer> zone)
    {
        var secure = parent[RecordType.DS].Where(ds => ds.Keys.Count > 0).ToList();
        foreach (var keys in secure.Count > 0 ? zone[RecordType.DNSKEY] : [])
        {
            foreach (var ds in secure.Where(ds => !Leads(ds, keys)))
                yield return (ds, keys);
            foreach (var data in zone[RecordType.ANY].Append(keys).Where(data => !Covers(keys, data)))
                yield return (keys, data);
        }
    }

    /// <summary>RFC 4035 5.2, for a strict validator that wants a chain by each algorithm of the DS RRset.</summary>
    private static bool Leads(Answer ds, Answer keys) => ds.Keys.TrueForAll(wanted => ds.Keys.Exists(named =>
        named.Algorithm == wanted.Algorithm && keys.Keys.Contains(named) && keys.Signers.Exists(named.Is)));

    /// <summary>RFC 4035 2.2: a signature by each algorithm of the DNSKEY RRset.</summary>
    private static bool Covers(Answer keys, Answer data) => keys.Keys.TrueForAll(wanted =>
        keys.Keys.Exists(key => key.Algorithm == wanted.Algorithm && data.Signers.Exists(key.Is)));

    private bool IsExcused(Answer answer) =>
        _excused.Exists(key => time.GetUtcNow() < key.Until && answer.Mentions(key.Tag));

    private ILookup<RecordType, Answer> Held()
    {
        var now = time.GetUtcNow();
        foreach (var (text, _) in _cached.Where(entry => entry.Value.Until <= now))
            _cached.Remove(text);
        return Served.Concat(_cached.Values.Select(entry => entry.Answer)).DistinctBy(answer => answer.Text)
            .ToLookup(answer => answer.Type);
    }
}
