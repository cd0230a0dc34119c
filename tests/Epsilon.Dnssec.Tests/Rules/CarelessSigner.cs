using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec.Tests.Rules;

/// <summary>
/// Changes a signed zone and mends most, but not all, of what that breaks. Its signatures are hollow.
/// </summary>
/// <param name="modes">Each link that it writes is in the manner of one of these.</param>
internal sealed class CarelessSigner(Random random, ZoneKeys keys, SigningMode[] modes)
{
    private readonly RandomChanges _changes = new(random);

    public Changeset Change(ZoneVersion zone)
    {
        var draft = new Draft(zone);
        for (var count = random.Next(3); count > 0; count--)
            draft.Apply(_changes.Toggle(draft.Zone, _changes.AnyName()));
        foreach (var name in ChangeScope.Of(draft.Zone, draft.ToChangeset()).Where(_ => !Slips()))
            Relink(draft, name, isWrong: Slips());
        if (random.Next(3) == 0)
            Relink(draft, _changes.AnyName(), isWrong: random.Next(2) == 0);
        foreach (var name in ChangeScope.Of(draft.Zone, draft.ToChangeset()).Where(_ => !Slips()))
            Resign(draft, name);
        return draft.ToChangeset();
    }

    private bool Slips() => random.Next(25) == 0;

    private ChainPlan AnyPlan(ZoneVersion zone) =>
        new(zone.Origin, modes[random.Next(modes.Length)], Nsec3Parameters.Of(zone));

    /// <summary>
    /// Puts a name into the chain if it belongs there and takes it out if not, or else the other way round.
    /// </summary>
    private void Relink(Draft draft, Name name, bool isWrong)
    {
        var (zone, plan, key) = (draft.Zone, AnyPlan(draft.Zone), name.ToKey(draft.Zone.Origin));
        var belongs = zone.TryFind(key, out var node) && plan.Holds(zone, node, zone.AuthorityOver(node));
        var link = plan.LinkOf(key, node);
        if (!zone.TryFindLink(plan.Kind, link.Key, orAt: true, out var at))
            return;
        zone.TryFindLink(plan.Kind, link.Key, orAt: false, out var before);
        var (isLinked, next) = (at.Key.SequenceEqual(link.Key), plan.Read(at).Next);

        if (isLinked != (belongs != isWrong) && !Slips())
        {
            Write(
                draft,
                plan,
                before.Key,
                AnyPlan(zone).DataOf(isLinked ? next : link.Pointer, plan.Read(before).Bitmap));
        }

        Write(draft, plan, link.Key, belongs != isWrong ? plan.DataOf(next, link.Bitmap) : null);
    }

    private static void Write(Draft draft, ChainPlan plan, ReadOnlySpan<byte> key, byte[]? data)
    {
        var owner = draft.Zone.NameOf(key);
        var old = draft.Zone.At(owner).Find(plan.Type).ToRecords(owner);
        draft.Apply(new Changeset(old, data is null ? [] : [new(owner, plan.Type, 300, data)]));
    }

    private void Resign(Draft draft, Name name)
    {
        var node = draft.Zone.At(name);
        List<ResourceRecord> added = [];
        foreach (var set in node)
        {
            if (!draft.Zone.AuthorityOver(node).Signs(set.Type))
                continue;
            var rrsig = UnsignedRrsig.Over(name.Wire, set, keys, new Lifetime(SignedZone.Now, SignedZone.Now))[0];
            added.Add(new ResourceRecord(name, RecordType.RRSIG, set.Ttl, rrsig.With([0])));
        }

        draft.Apply(new Changeset(node.ToRecords(name).FindAll(record => record.Type == RecordType.RRSIG), added));
    }
}
