using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>
/// Signs changes to a signed zone, at a cost in proportion to them. Its methods block, and every signature that they
/// return has been verified.
/// </summary>
public sealed class ChangeSigner(ZoneKeys keys, SigningPolicy policy, IBatchSigner signer, TimeProvider time)
{
    /// <summary>A version that lends its signatures to the RRsets that it has too.</summary>
    internal ZoneVersion? Signed { get; init; }

    /// <summary>Of the zone that is changed. It spares a walk when a key is withdrawn.</summary>
    internal SignatureSurvey? Survey { get; init; }

    /// <summary>Completes changes to an operator's data with the chain, the signatures and a later serial.</summary>
    /// <exception cref="InvalidChangeException">The changes do not fit the zone.</exception>
    /// <exception cref="HashCollisionException">The zone has to be signed whole, with a new salt.</exception>
    public Changeset Sign(ZoneVersion zone, SigningMode mode, Changeset changes, CancellationToken cancellation)
    {
        var draft = Begin(zone, changes);

        var standby = Standbys.Of(zone, mode);
        var stored = mode.With(standby);

        // Every record of a chain has the negative TTL (RFC 9077 3).
        var scope = (stored.HasChain() || standby != Standby.None) && draft.Zone.NegativeTtl != zone.NegativeTtl
            ? [.. ChangeScope.Of(draft.Zone, changes), .. ChangeScope.Subtree(draft.Zone, zone.Origin)]
            : ChangeScope.Of(draft.Zone, changes);
        var keeper = stored.HasChain() ? new ChainKeeper(draft, stored) : null;
        foreach (var name in scope)
        {
            keeper?.Update(name);
            if (standby.HasExisting())
                StoredLies.Update(draft, mode, name);
        }

        var outdated = scope.Union(draft.Touched).SelectMany(name => Outdated(draft, name));
        Resign(draft, [.. outdated.Union(SignedByWithdrawn(draft.Zone, changes))], cancellation);
        return draft.ToChangeset();
    }

    /// <summary>
    /// The changes that replace the signatures of <paramref name="rrsets"/>. They include a new serial, which is what
    /// tells secondaries to fetch them.
    /// </summary>
    public Changeset Renew(ZoneVersion zone, IEnumerable<RRsetId> rrsets, CancellationToken cancellation) =>
        Renew(zone, SigningMode.Presigned, rrsets, cancellation);

    /// <summary>The same, but it first makes those NSEC records that the standby of a zone lacks.</summary>
    internal Changeset Renew(
        ZoneVersion zone, SigningMode mode, IEnumerable<RRsetId> rrsets, CancellationToken cancellation)
    {
        var draft = Begin(zone, new Changeset([], []));
        List<RRsetId> wanted = [.. rrsets.Prepend(new RRsetId(zone.Origin, RecordType.SOA)).Distinct()];
        foreach (var id in mode.SignsOnDemand() ? wanted : [])
        {
            if (id.Type == RecordType.NSEC && id.In(zone).IsEmpty)
                StoredLies.Update(draft, mode, id.Owner);
        }

        Resign(draft, wanted, cancellation);
        return draft.ToChangeset();
    }

    /// <summary>RFC 8976 3.4: this comes last, and leaves the serial as it is.</summary>
    internal void SignDigest(Draft draft, CancellationToken cancellation) =>
        Resign(draft, [new RRsetId(draft.Zone.Origin, RecordType.ZONEMD)], cancellation);

    private static Draft Begin(ZoneVersion zone, Changeset changes)
    {
        if (changes.Records.FirstOrDefault(record => record.Type.IsMadeBySigner()) is { } own)
            throw new InvalidChangeException($"Epsilon keeps the {own.Type.ToText()} records of {own.Owner} itself.");
        var draft = Draft.Of(zone, changes);
        draft.RaiseSerial();
        return draft;
    }

    /// <summary>The RRsets of a name whose signatures are missing, no longer true, or no longer wanted.</summary>
    private HashSet<RRsetId> Outdated(Draft draft, Name name)
    {
        HashSet<RRsetId> outdated = [];
        var node = draft.Zone.At(name);
        foreach (var set in node)
        {
            var id = new RRsetId(name, set.Type == RecordType.RRSIG ? set.Covered : set.Type);
            var isSigned = !node.SignaturesOf(id.Type).IsEmpty;
            var isSame = draft.Start.At(name).Find(id.Type).IsSameAs(node.Find(id.Type))
                && (!isSigned || keys.HaveMade(node.SignaturesOf(id.Type), node.IsApex));
            if (isSigned != NeedsSignature(draft.Zone, id) || (isSigned && !isSame))
                outdated.Add(id);
        }

        return outdated;
    }

    /// <summary>A key can have to go before its signatures are replaced, when those over the keys run out.</summary>
    private IEnumerable<RRsetId> SignedByWithdrawn(ZoneVersion zone, Changeset changes) =>
        WithdrawnKeys.SignedBy(zone, changes, Survey)
            .Where(id => !keys.HaveMade(zone.At(id.Owner).SignaturesOf(id.Type), id.Owner == zone.Origin));

    private static bool NeedsSignature(ZoneVersion zone, RRsetId id) =>
        zone.At(id.Owner) is var node && node.Has(id.Type) && zone.AuthorityOver(node).Signs(id.Type);

    private void Resign(Draft draft, List<RRsetId> outdated, CancellationToken cancellation)
    {
        var (zone, now) = (draft.Zone, time.GetUtcNow());
        var reuse = new SignatureReuse(keys, policy, now);
        var lent = outdated.Where(id => Signed is not null && NeedsSignature(zone, id))
            .SelectMany(id => reuse.In(Signed, zone.At(id.Owner), id.In(zone)).ToRecords(id.Owner))
            .ToLookup(old => new RRsetId(old.Owner, new Rrsig(old.Data.Span).Covered));
        var wanted = outdated.Where(id => NeedsSignature(zone, id) && !lent.Contains(id)).SelectMany(
            id => UnsignedRrsig.Over(id.Owner.ToLower().Wire, id.In(zone), keys, policy.ForStored(now)),
            (id, rrsig) => (Id: id, Rrsig: rrsig)).ToList();
        var added = wanted.Zip(
            SignaturePipeline.Sign(wanted.Select(one => one.Rrsig), signer, cancellation),
            (one, rrsig) => new ResourceRecord(one.Id.Owner, RecordType.RRSIG, one.Id.In(zone).Ttl, rrsig));
        var deleted = outdated.SelectMany(id => zone.At(id.Owner).SignaturesOf(id.Type).ToRecords(id.Owner));
        var given = outdated.SelectMany(
            id => lent.Contains(id) ? lent[id] : keys.GivenFor(id.Type, atApex: id.Owner == zone.Origin));
        draft.Apply(new Changeset([.. deleted], [.. added, .. given]));
    }
}
