using Epsilon.Core.Clustering;
using Epsilon.Core.Clustering.Wire;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>Give up a key that cannot sign, or must not. The engine then replaces it as fast as caches allow.</summary>
/// <param name="Tag">Null for the active key of the role.</param>
internal sealed record ReplaceKey(Name Origin, KeyRole Role, KeyFault Fault, ushort? Tag = null)
    : KeyCommand(Origin), IPeerMessage
{
    public static readonly WireForm Form = WireForm.OfOrder<ReplaceKey>("replace-key.v1", ToWire, FromWire);

    /// <summary>Whether it only says what validators would see.</summary>
    public bool IsDryRun { get; init; }

    /// <summary>To open the zone may take the very key that is lost.</summary>
    internal override CommandTraits Traits =>
        IsDryRun ? new(Needs.DataIfReadable) : base.Traits with { Needs = Needs.DataIfReadable };

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics)
    {
        if (zone.State is { Base: null, Loss: null, Keys: not null })
            return DecideWithoutVersion(zone, diagnostics);
        KeyDecisions.RequireSigning(zone, "it has no key to replace");
        if (zone.Data is null)
            throw new RefusalException("What is stored is damaged. Load or restore the zone.", Trouble.Unavailable);

        var key = Find(zone.Book);
        var book = GiveUp(key.Key, zone);
        foreach (var line in new EmergencyForecast(book, key with { Fault = Fault }, zone).Lines())
            diagnostics.Warning(default, line);
        if (IsDryRun)
            return Proposal.None;

        // A recovery signs the zone at once, and so needs the stand-in.
        if (zone.State.Loss is not null)
        {
            var engine = KeySteps.EngineOf(zone with { State = zone.State.With(book) });
            book = engine.Step(zone.Now, () => CacheTtls.Of(zone), isResigned: false) ?? book;
        }

        return KeySteps.MoveToOrRecover(zone, book, Request);
    }

    private static Order ToWire(ReplaceKey replace)
    {
        var wire = new Order { Number = (long)replace.Role, Fault = (int)replace.Fault, IsDryRun = replace.IsDryRun };
        if (replace.Tag is { } tag)
            wire.Tag = tag;
        return wire;
    }

    private static ReplaceKey FromWire(Name origin, Order wire) =>
        new(origin, (KeyRole)wire.Number, (KeyFault)wire.Fault, wire.HasTag ? (ushort)wire.Tag : null)
        {
            IsDryRun = wire.IsDryRun,
        };

    /// <summary>A zone that has expired or was removed could otherwise never be signed again.</summary>
    private Proposal DecideWithoutVersion(ZoneView zone, Diagnostics diagnostics)
    {
        var key = Find(zone.Book).Key;
        var book = Marked(zone.Book, key);
        var signsKeys = book.Sets!.Dnskey.Current.Signers.Contains(key) || book.FollowsResponse;
        diagnostics.Warning(default, "The zone has no version. " + (signsKeys
            ? "Its next one gets new keys, and is bogus until the parent has had their DS for a TTL."
            : "Its next one is signed by another of its keys, so validators will see no further break."));

        var engine = KeySteps.EngineOf(zone with { State = zone.State.With(book) });
        book = signsKeys ? book.Ended(zone.Now) : engine.Step(zone.Now, () => default, isResigned: false) ?? book;
        return IsDryRun ? Proposal.None : new StatusProposal(book) { Request = Request };
    }

    private KeyBook Marked(KeyBook book, ZoneKey key) => book.Change(
        entry => entry.Key.Equals(key),
        entry => entry with { Fault = Fault, Goal = KeyGoal.Removed, AwaitsProof = false });

    private ManagedKey Find(KeyBook book)
    {
        var key = Tag is { } tag ? KeyDecisions.WithTag(book, tag)
            : book.Keys.FindAll(one => (one.Role, one.State, one.IsForeign) == (Role, KeyState.Active, false))
                is [var only] ? only
            : throw new RefusalException(
                $"The zone has not just one active {Role.ToText()}. Say which is meant with --tag.", Trouble.Conflict);
        if (key.IsForeign)
            throw new RefusalException($"The key {key.Key.Tag} is another signer's. Use `epsilon key foreign remove`.");
        if (key.Key.IsPublicOnly)
            KeyDecisions.RequireNoOfflineKsk(key.Role);
        return key.Fault < Fault ? key : throw new RefusalException(
            $"The key {key.Key.Tag} has been given up as {key.Fault.ToText()} already.", Trouble.Conflict);
    }

    /// <summary>The signatures that a KSK has made are kept, and with them the records that they cover.</summary>
    private KeyBook GiveUp(ZoneKey key, ZoneView zone)
    {
        var book = Marked(zone.Book, key);
        var sets = book.Sets! with { Changed = zone.Now };
        if (sets.Bundle is null && sets.Dnskey.Current.Signers.Contains(key))
            sets = sets with { Bundle = KeyBundle.Of(zone.Now, zone.Data!.Apex.ToRecords(zone.Origin)) };

        var standby =
            book.WithGoal(KeyRole.KeySigning) is null ? book.WithGoal(KeyRole.KeySigning, KeyGoal.Standby) : null;
        return (standby is null ? book : book.Appoint(standby, KeyGoal.Active)) with { Sets = sets };
    }
}
