using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>
/// Signs changes to a signed zone, at a cost in proportion to them. Its methods block, and every signature that they
/// return has been verified.
/// </summary>
public sealed class ChangeSigner(ZoneKeys keys, SigningPolicy policy, IBatchSigner signer, TimeProvider time)
{
    /// <summary>Completes changes to an operator's data with the chain, the signatures and a later serial.</summary>
    /// <exception cref="InvalidChangeException">The changes do not fit the zone.</exception>
    /// <exception cref="HashCollisionException">The zone has to be signed whole, with a new salt.</exception>
    public Changeset Sign(ZoneVersion zone, SigningMode mode, Changeset changes, CancellationToken cancellation)
    {
        var draft = Begin(zone, changes);

        // Every record of a chain has the negative TTL (RFC 9077 3).
        var scope = mode.HasChain() && draft.Zone.NegativeTtl != zone.NegativeTtl
            ? [.. ChangeScope.Of(draft.Zone, changes), .. ChangeScope.Subtree(draft.Zone, zone.Origin)]
            : ChangeScope.Of(draft.Zone, changes);
        if (mode.HasChain())
        {
            var keeper = new ChainKeeper(draft, mode);
            foreach (var name in scope)
                keeper.Update(name);
        }

        Resign(draft, [.. scope.Union(draft.Touched).SelectMany(name => Outdated(draft, name))], cancellation);
        return draft.ToChangeset();
    }

    /// <summary>
    /// The changes that replace the signatures of <paramref name="rrsets"/>. They include a new serial, which is what
    /// tells secondaries to fetch them.
    /// </summary>
    public Changeset Renew(ZoneVersion zone, IEnumerable<RRsetId> rrsets, CancellationToken cancellation)
    {
        var draft = Begin(zone, new Changeset([], []));
        Resign(draft, [.. rrsets.Prepend(new RRsetId(zone.Origin, RecordType.SOA)).Distinct()], cancellation);
        return draft.ToChangeset();
    }

    private static Draft Begin(ZoneVersion zone, Changeset changes)
    {
        if (changes.Records.FirstOrDefault(record => record.Type.IsMadeBySigner()) is { } own)
            throw new InvalidChangeException($"Epsilon keeps the {own.Type.ToText()} records of {own.Owner} itself.");
        var draft = Draft.Of(zone, changes);
        draft.RaiseSerial();
        return draft;
    }

    /// <summary>The RRsets of a name whose signatures are missing, no longer true, or no longer wanted.</summary>
    private static HashSet<RRsetId> Outdated(Draft draft, Name name)
    {
        HashSet<RRsetId> outdated = [];
        var node = draft.Zone.At(name);
        foreach (var set in node)
        {
            var id = new RRsetId(name, set.Type == RecordType.RRSIG ? set.Covered : set.Type);
            var isSigned = !node.SignaturesOf(id.Type).IsEmpty;
            var isSame = draft.Start.At(name).Find(id.Type).IsSameAs(node.Find(id.Type));
            if (isSigned != NeedsSignature(draft.Zone, id) || (isSigned && !isSame))
                outdated.Add(id);
        }

        return outdated;
    }

    private static bool NeedsSignature(ZoneVersion zone, RRsetId id) =>
        zone.At(id.Owner) is var node && node.Has(id.Type) && zone.AuthorityOver(node).Signs(id.Type);

    private void Resign(Draft draft, List<RRsetId> outdated, CancellationToken cancellation)
    {
        var (zone, now) = (draft.Zone, time.GetUtcNow());
        var wanted = outdated.FindAll(id => NeedsSignature(zone, id));
        var unsigned = wanted.Select(
            id => UnsignedRrsig.Over(id.Owner.ToLower().Wire, id.In(zone), keys, policy.ForStored(now)));
        var added = wanted.Zip(
            SignaturePipeline.Sign(unsigned, signer, cancellation),
            (id, rrsig) => new ResourceRecord(id.Owner, RecordType.RRSIG, id.In(zone).Ttl, rrsig));
        var deleted = outdated.SelectMany(id => zone.At(id.Owner).SignaturesOf(id.Type).ToRecords(id.Owner));
        draft.Apply(new Changeset([.. deleted], [.. added]));
    }
}
