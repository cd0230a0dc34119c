using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>Signs the RRsets of a zone. Its methods block, and every signature that they return has been verified.</summary>
public sealed class ZoneSigner(ZoneKeys keys, SigningPolicy policy, IBatchSigner signer, TimeProvider time)
{
    /// <summary>Writes <paramref name="unsigned"/> with the keys at its apex and a signature on all that needs one.</summary>
    /// <param name="previous">Lends its signatures to the RRsets that have not changed.</param>
    public void Sign(ZoneVersion unsigned, ZoneVersion? previous, SnapshotWriter output, Workspace workspace)
    {
        var job = new Job(WithKeys(unsigned), previous, time.GetUtcNow());

        // One walk runs ahead and asks for signatures. This one follows, and meets them in the same order.
        using var fresh = SignaturePipeline.Sign(Wanted(job), signer, workspace.Cancellation).GetEnumerator();
        var (authorities, builder, done) = (new AuthorityTracker(), new NodeBuilder(), 0L);
        foreach (var node in job.Zone)
        {
            output.Add(WithSignatures(node, authorities.Visit(node), job, fresh, builder));
            if (Workspace.IsDue(++done))
                workspace.Report("signing", done, job.Zone.Names);
        }
    }

    /// <summary>
    /// The changes that replace the signatures of <paramref name="rrsets"/>. They include a new serial, which is what
    /// tells secondaries to fetch them.
    /// </summary>
    public Changeset Renew(ZoneVersion zone, IEnumerable<RRsetId> rrsets, CancellationToken cancellation)
    {
        var serial = Changeset.SettingSerial(zone, zone.Serial.Next);
        var next = zone.Apply(serial);
        List<ResourceRecord> deleted = [.. serial.Deleted], added = [.. serial.Added];

        var now = time.GetUtcNow();
        var renewed = rrsets.Prepend(new RRsetId(zone.Origin, RecordType.SOA)).Distinct().ToList();
        var wanted = renewed.Select(id => UnsignedRrsig.Over(id.Owner.Wire, id.In(next).Find(id.Type), keys, policy.ForStored(now)));
        foreach (var (id, rrsig) in renewed.Zip(SignaturePipeline.Sign(wanted, signer, cancellation)))
        {
            deleted.AddRange(id.In(zone).SignaturesOf(id.Type).ToRecords(id.Owner));
            added.Add(new ResourceRecord(id.Owner, RecordType.RRSIG, id.In(next).Find(id.Type).Ttl, rrsig));
        }

        return new Changeset(deleted, added);
    }

    private ZoneVersion WithKeys(ZoneVersion zone)
    {
        var own = zone.Apex.Find(RecordType.DNSKEY);
        var ttl = own.IsEmpty ? policy.DnskeyTtl : own.Ttl;
        return zone.Apply(new Changeset([], [.. keys.All.Select(key => new ResourceRecord(zone.Origin, RecordType.DNSKEY, ttl, key.Data))]));
    }

    private IEnumerable<UnsignedRrsig> Wanted(Job job)
    {
        var (authorities, wanted, owner) = (new AuthorityTracker(), new Queue<UnsignedRrsig>(), new byte[WireName.MaxLength]);
        for (var cursor = job.Zone.From([]); cursor.MoveNext();)
        {
            var node = cursor.Current;
            var authority = authorities.Visit(node);
            foreach (var set in node)
            {
                if (authority.Signs(set.Type) && Reusable(node, set, job).IsEmpty)
                    wanted.Enqueue(UnsignedRrsig.Over(NameKey.ToWire(node.Key, keys.Origin.Wire, owner), set, keys, policy.ForStored(job.Now)));
            }

            while (wanted.TryDequeue(out var rrsig))
                yield return rrsig;
        }
    }

    private Node WithSignatures(Node node, Authority authority, Job job, IEnumerator<byte[]> fresh, NodeBuilder builder)
    {
        var isSigned = false;
        builder.Clear();
        foreach (var set in node)
        {
            if (!authority.Signs(set.Type))
                continue;
            isSigned = true;
            if (Reusable(node, set, job) is { IsEmpty: false } old)
                builder.Add(old);
            else if (fresh.MoveNext())
                builder.Add(RecordType.RRSIG, set.Ttl, fresh.Current);
        }

        if (!isSigned)
            return node;
        foreach (var set in node)
            builder.Add(set);
        return builder.Build(node.Key);
    }

    private RRset Reusable(Node node, RRset set, Job job)
    {
        if (job.Previous is null || !job.Previous.TryFind(node.Key, out var old) || !old.Find(set.Type).IsSameAs(set))
            return default;
        var signatures = old.SignaturesOf(set.Type);
        return !signatures.IsEmpty && policy.RenewalOf(new Rrsig(signatures.First), job.Now) > job.Now ? signatures : default;
    }

    private sealed record Job(ZoneVersion Zone, ZoneVersion? Previous, DateTimeOffset Now);
}
