using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>
/// What one walk finds out about the signatures below a zone's apex. Names that change later are added to it and
/// nothing is taken out, so it may tell of a signature that is gone, but misses none. For one thread at a time.
/// </summary>
internal sealed class SignatureSurvey
{
    /// <summary>Each list of keys that sign some RRset, as their <see cref="IdOf(Rrsig)"/> in order.</summary>
    private readonly List<int[]> _signers = [];
    private DateTimeOffset _lastInception;

    /// <summary>Null if nothing below the apex is signed.</summary>
    public DateTimeOffset? FirstExpiry { get; private set; }

    public uint LongestTtl { get; private set; }

    /// <summary>Whether the zone has the standby <c>existing</c>, and some name has yet to get its record.</summary>
    public bool LacksStandby { get; private set; }

    public static SignatureSurvey Of(
        ZoneVersion zone, SigningMode mode, DateTimeOffset now, CancellationToken cancellation)
    {
        var (survey, done) = (new SignatureSurvey(), 0L);
        foreach (var node in zone)
        {
            survey.Add(node, now);
            if (Workspace.IsDue(++done))
                cancellation.ThrowIfCancellationRequested();
        }

        survey.LacksStandby = StoredLies.AreIncomplete(zone, mode);
        return survey;
    }

    /// <summary>A new one that also tells of the names which have changed since.</summary>
    public SignatureSurvey With(SignatureSurvey changed)
    {
        var both = new SignatureSurvey { LacksStandby = LacksStandby };
        foreach (var one in (SignatureSurvey[])[this, changed])
        {
            one._signers.ForEach(signers => both.AddSigners(signers));
            both.Widen(one._lastInception, one.FirstExpiry, one.LongestTtl);
        }

        return both;
    }

    /// <summary>Takes in the signatures that a name has now.</summary>
    public void Add(Node node, DateTimeOffset now)
    {
        foreach (var set in node.IsApex ? default : node.Unshared)
        {
            if (set.Type == RecordType.RRSIG)
                Add(set, now);
        }
    }

    /// <summary>As <see cref="SigningPolicy.RenewalOf"/>, for the first of them.</summary>
    public DateTimeOffset? NextRenewal(SigningPolicy policy, DateTimeOffset now) =>
        _lastInception > now ? DateTimeOffset.UnixEpoch : FirstExpiry - policy.RenewBefore;

    /// <summary>The first expiry, or <paramref name="now"/> if some signature is not valid yet.</summary>
    public DateTimeOffset? FirstLapse(DateTimeOffset now) => _lastInception > now ? now : FirstExpiry;

    /// <summary>Whether every RRset has one signature by each of these keys, and no other.</summary>
    public bool AreAllBy(IEnumerable<ZoneKey> keys) =>
        _signers.TrueForAll(keys.Select(key => IdOf(key.Algorithm, key.Tag)).Order().SequenceEqual);

    public bool HasSignatureBy(ushort tag) => _signers.Exists(ids => Array.Exists(ids, id => (ushort)id == tag));

    private static int IdOf(Rrsig signature) => IdOf(signature.Algorithm, signature.KeyTag);

    private static int IdOf(Algorithm algorithm, ushort tag) => ((int)algorithm << 16) | tag;

    private void Add(RRset signatures, DateTimeOffset now)
    {
        var count = 0;
        foreach (var _ in signatures)
            count++;
        var ids = count <= 8 ? stackalloc int[count] : new int[count];
        foreach (var data in signatures)
        {
            var signature = new Rrsig(data);
            ids[--count] = IdOf(signature);
            Widen(signature.Inception(now), signature.Expiration(now), signatures.Ttl);
        }

        ids.Sort();
        AddSigners(ids);
    }

    private void AddSigners(ReadOnlySpan<int> ids)
    {
        foreach (var known in _signers)
        {
            if (ids.SequenceEqual(known))
                return;
        }

        _signers.Add(ids.ToArray());
    }

    private void Widen(DateTimeOffset inception, DateTimeOffset? expiration, uint ttl)
    {
        _lastInception = inception > _lastInception ? inception : _lastInception;
        FirstExpiry = FirstExpiry is null || expiration < FirstExpiry ? expiration : FirstExpiry;
        LongestTtl = Math.Max(LongestTtl, ttl);
    }
}
