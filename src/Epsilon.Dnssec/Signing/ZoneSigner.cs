using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>Signs a whole zone. It blocks, and every signature that it writes has been verified.</summary>
public sealed class ZoneSigner(ZoneKeys keys, SigningPolicy policy, IBatchSigner signer, TimeProvider time)
{
    /// <summary>A version beside the previous one that lends its signatures.</summary>
    internal ZoneVersion? Signed { get; init; }

    /// <summary>
    /// Whether the standby <c>existing</c> is left for a pass, but for the apex and what needs no new signature.
    /// </summary>
    internal bool DefersStandby { get; init; }

    /// <summary>Writes a zone with its keys, the chain of its mode, and a signature on all that needs one.</summary>
    /// <param name="previous">Lends its signatures to the RRsets that have not changed, and its salt.</param>
    /// <param name="standby">For a mode that signs on demand.</param>
    public void Sign(
        ZoneVersion unsigned,
        SigningMode mode,
        ZoneVersion? previous,
        SnapshotWriter output,
        Workspace workspace,
        Standby standby = Standby.None)
    {
        var (job, stored) = (new Job(WithKeys(unsigned), previous, time.GetUtcNow()), mode.With(standby));
        var input = job.Zone.Snapshot;
        List<Snapshot> scratch = [];
        try
        {
            if (stored.HasChain())
            {
                var nsec3 = !stored.HashesNames() ? null
                    : new[] { previous, Signed }.OfType<ZoneVersion>().Select(Nsec3Parameters.Of)
                        .FirstOrDefault(found => found is not null) ?? Nsec3Parameters.Recommended;
                job = job with { Zone = ChainBuilder.Build(job.Zone, stored, nsec3, workspace) };
                scratch.Add(job.Zone.Snapshot);
            }

            if (mode.SignsOnDemand() && standby.HasExisting())
            {
                job = job with { Zone = WithStoredLies(job, mode, workspace) };
                scratch.Add(job.Zone.Snapshot);
            }

            Sign(job with { Now = time.GetUtcNow() }, output, workspace);
        }
        finally
        {
            foreach (var snapshot in scratch.Distinct().Where(snapshot => snapshot != input))
                snapshot.Release();
        }
    }

    /// <summary>The zone with the DNSKEY records of our keys, beside any that it has.</summary>
    public ZoneVersion WithKeys(ZoneVersion zone) => zone.Apply(keys.ChangesAt(zone, policy.DnskeyTtl));

    private ZoneVersion WithStoredLies(Job job, SigningMode mode, Workspace workspace)
    {
        bool IsWanted(Node node) => !DefersStandby || node.IsApex
            || (node.IsIn(ChainKind.Nsec) && !Reusable(node, node.Find(RecordType.NSEC), job).IsEmpty);
        if (!DefersStandby || new[] { job.Previous, Signed }.Any(lender => lender?.Apex.IsIn(ChainKind.Nsec) == true))
            return StoredLies.Build(job.Zone, mode, IsWanted, workspace);

        var draft = new Draft(job.Zone);
        StoredLies.Update(draft, mode, job.Zone.Origin);
        return draft.Zone;
    }

    private void Sign(Job job, SnapshotWriter output, Workspace workspace)
    {
        // One walk runs ahead and asks for signatures. This one follows, and meets them in the same order.
        using var fresh = SignaturePipeline.Sign(Wanted(job), signer, workspace.Cancellation).GetEnumerator();
        var (authorities, builder, done) = (new AuthorityTracker(), new NodeBuilder(), 0L);
        foreach (var node in job.Zone)
        {
            output.Add(WithSignatures(node, authorities.Visit(node), job, fresh, builder));
            if (Workspace.IsDue(++done))
                workspace.Report("signing", done, job.Zone.Snapshot.Nodes);
        }
    }

    private IEnumerable<UnsignedRrsig> Wanted(Job job)
    {
        var (authorities, wanted) = (new AuthorityTracker(), new Queue<UnsignedRrsig>());
        var buffer = new byte[WireName.MaxLength];
        for (var cursor = job.Zone.From([]); cursor.MoveNext();)
        {
            var node = cursor.Current;
            var authority = authorities.Visit(node);
            foreach (var set in authority.Signable(node))
            {
                if (!authority.Signs(set.Type) || !Reusable(node, set, job).IsEmpty)
                    continue;
                var owner = NameKey.ToWire(node.Key, keys.Origin.Wire, buffer);
                foreach (var one in UnsignedRrsig.Over(owner, set, keys, policy.ForStored(job.Now)))
                    wanted.Enqueue(one);
            }

            while (wanted.TryDequeue(out var rrsig))
                yield return rrsig;
        }
    }

    private Node WithSignatures(Node node, Authority authority, Job job, IEnumerator<byte[]> fresh, NodeBuilder builder)
    {
        var isSigned = false;
        builder.Clear();
        foreach (var set in authority.Signable(node))
        {
            if (!authority.Signs(set.Type))
                continue;
            isSigned = true;
            var old = Reusable(node, set, job);
            builder.Add(old);
            var missing = old.IsEmpty ? keys.For(set.Type, node.IsApex).Count : 0;
            while (missing-- > 0 && fresh.MoveNext())
                builder.Add(RecordType.RRSIG, set.Ttl, fresh.Current);
            if (node.IsApex && old.IsEmpty)
            {
                foreach (var given in keys.GivenFor(set.Type, atApex: true))
                    builder.Add(RecordType.RRSIG, set.Ttl, given.Data.Span);
            }
        }

        if (!isSigned)
            return node;
        builder.Add(node);
        return builder.Build(node.Key);
    }

    private RRset Reusable(Node node, RRset set, Job job)
    {
        var reuse = new SignatureReuse(keys, policy, job.Now);
        return reuse.In(job.Previous, node, set) is { IsEmpty: false } kept ? kept : reuse.In(Signed, node, set);
    }

    private sealed record Job(ZoneVersion Zone, ZoneVersion? Previous, DateTimeOffset Now);
}
