using System.Security.Cryptography;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Rollovers;

/// <summary>
/// All the resolvers of the world at once. One may have fetched any record at the last moment that it was served, and
/// holds it for its full TTL, so each DS RRset has to lead to each DNSKEY RRset, and that to each signature. It sees
/// only records, and knows nothing of the states of keys.
/// </summary>
internal sealed class CacheModel
{
    private readonly Held<List<ResourceRecord>> _dsSets = new();
    private readonly Held<KeySet> _keySets = new();
    private readonly Held<Signature> _signatures = new();

    /// <summary>How long the slowest secondary goes on serving a version that was replaced.</summary>
    public TimeSpan Lag { get; set; }

    public List<string> Faults { get; } = [];

    /// <summary>Takes what is served from now until the next call, and tries every combination.</summary>
    /// <param name="parents">The DS RRset of each of the parent's servers.</param>
    /// <param name="zone">Its records, with any signatures that were made on demand.</param>
    public void Observe(
        DateTimeOffset now, IEnumerable<IReadOnlyList<ResourceRecord>> parents, List<ResourceRecord> zone)
    {
        var keys = zone.FindAll(record => record.Type == RecordType.DNSKEY);
        var signatures = zone.Where(record => record.Type == RecordType.RRSIG)
            .Select(record => Signature.Of(record, now)).ToList();
        var overKeys = signatures.FindAll(signature => signature.Covered == RecordType.DNSKEY);

        // What asks the parent for a DS is of use only beside the DNSKEY RRset of its time (RFC 7344 4.1).
        var overData = signatures.Where(signature =>
            signature.Covered is not (RecordType.DNSKEY or RecordType.CDS or RecordType.CDNSKEY));

        _dsSets.Serve(now, TimeSpan.Zero, parents.Where(ds => ds.Count > 0).Select(ds => (ds.ToList(), ds[0].Ttl)));
        _keySets.Serve(now, Lag, [(new KeySet(keys, overKeys), keys[0].Ttl)]);
        _signatures.Serve(now, Lag, overData.Select(signature => (signature, signature.Ttl)));
        Faults.AddRange(FaultsAt(now).Take(1).Select(fault => $"{now:u}: {fault}"));
    }

    private static ushort TagOf(ResourceRecord key) => new Dnskey(key.Data.Span).Tag;

    /// <summary>RFC 4034 5.1.4, with SHA-256.</summary>
    private static bool Names(ResourceRecord ds, ResourceRecord key) =>
        ds.Data.Span[4..].SequenceEqual(SHA256.HashData([.. key.Owner.Wire, .. key.Data.Span]));

    private IEnumerable<string> FaultsAt(DateTimeOffset now)
    {
        foreach (var set in _keySets.All)
        {
            var signers = set.Keys.FindAll(
                key => set.Signatures.Exists(signature => signature.Tag == TagOf(key) && signature.IsValidAt(now)));
            if (_dsSets.All.Any(ds => !ds.Exists(one => signers.Exists(key => Names(one, key)))))
                yield return "A DS RRset names no key that signs a DNSKEY RRset.";
            var tags = set.Keys.ConvertAll(TagOf);
            if (_signatures.All.FirstOrDefault(signature => !tags.Contains(signature.Tag)) is { } orphan)
                yield return $"A DNSKEY RRset lacks the key of {orphan}.";
        }

        if (_signatures.All.FirstOrDefault(signature => !signature.IsValidAt(now)) is { } expired)
            yield return $"{expired} is not valid.";
    }

    private sealed record KeySet(List<ResourceRecord> Keys, List<Signature> Signatures);

    private sealed record Signature(
        Name Owner, RecordType Covered, uint Ttl, ushort Tag, DateTimeOffset From, DateTimeOffset To)
    {
        public static Signature Of(ResourceRecord record, DateTimeOffset now)
        {
            var rrsig = new Rrsig(record.Data.Span);
            var covered = (RecordType)((rrsig.Data[0] << 8) | rrsig.Data[1]);
            return new(record.Owner, covered, record.Ttl, rrsig.KeyTag, rrsig.Inception(now), rrsig.Expiration(now));
        }

        public bool IsValidAt(DateTimeOffset now) => From <= now && now <= To;
    }

    /// <summary>What is served, and what was served and is still in some cache.</summary>
    private sealed class Held<T> where T : notnull
    {
        private readonly Dictionary<T, DateTimeOffset> _cached = [];
        private List<(T Item, uint Ttl)> _served = [];

        public IEnumerable<T> All => _served.Select(served => served.Item).Union(_cached.Keys);

        public void Serve(DateTimeOffset now, TimeSpan lag, IEnumerable<(T, uint)> items)
        {
            foreach (var (item, ttl) in _served)
                _cached[item] = now + lag + TimeSpan.FromSeconds(ttl);
            foreach (var (item, _) in _cached.Where(entry => entry.Value <= now).ToList())
                _cached.Remove(item);
            _served = [.. items];
        }
    }
}
