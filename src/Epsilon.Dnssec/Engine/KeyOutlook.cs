using static Epsilon.Dnssec.KeyRole;
using static Epsilon.Dnssec.KeyState;

namespace Epsilon.Dnssec;

/// <summary>What happens to a key next.</summary>
/// <param name="When">Null if that depends on others than the clock.</param>
public sealed record KeyStep(string What, DateTimeOffset? When);

/// <summary>Tells an operator what each key waits for. The engine does not go by it.</summary>
internal sealed class KeyOutlook(KeyEngine engine, DateTimeOffset now)
{
    private const string SeeDs = "see its DS at the parent, or have it confirmed";

    private readonly KeyBook _book = engine.Book;
    private readonly KeySets _sets = engine.Book.Sets!;

    /// <summary>Null if nothing is to come.</summary>
    public KeyStep? NextOf(ManagedKey key) => key switch
    {
        { State: Removed } => null,
        { AwaitsProof: true } => new("have every signer prove it", When: null),
        { IsForeign: true, State: Published } => new("let its signer use it", EndOfAwaited(key)),
        { IsForeign: true, State: Active } => _sets.Ds.Current.Has(key.Key) ? AtParent(key) : null,
        { Goal: KeyGoal.Planned } => Planned(key),
        { State: New } => Publication(key),
        { State: Published, AwaitsSharing: true } =>
            new("have the other signers publish it, and then `epsilon key approve`", When: null),
        { State: Published, Role: ZoneSigning } => new("sign with it", EndOfAwaited(key)),
        { State: Published } => new("ask the parent for its DS", EndOfAwaited(key)),
        { State: Ready, Goal: KeyGoal.Standby } => AtParent(key) ?? new("stand by", When: null),
        { State: Ready } => AtParent(key) ?? new("publish", EndOf(_sets.Ds.Earlier)),
        { State: Active } => OfActive(key),
        { State: Retiring } when _sets.Data.Current.Has(key.Key) =>
            new("stop signing with it", EndOf(_sets.Dnskey.Earlier)),
        { State: Retiring } => new("replace its signatures", engine.NeedsResigning ? now : EndOf(_sets.Dnskey.Earlier)),
        _ => Removal(key),
    };

    /// <summary>Whether the key's next step waits for a version to reach every server.</summary>
    public bool IsPropagating(ManagedKey key) => key.State switch
    {
        Published or Retired => KeyStates.Awaited(key, _sets).Exists(set => set.IsPropagating),
        Active when key.Role == ZoneSigning || !_sets.Ds.Current.Keys.IsEmpty => false,
        _ => key.Goal != KeyGoal.Planned && _sets.Earlier.Any(set => set.IsPropagating),
    };

    private KeyStep? AtParent(ManagedKey key) => !_sets.Ds.ServesEarlier ? null
        : new(_book.Parent.Has(key.Key) ? "see the parent's other DS change, or have that confirmed" : SeeDs, null);

    private KeyStep Planned(ManagedKey key) =>
        _book.Response.Find(bundle => _book.SetOf(bundle.Records).Has(key.Key)) is not { } first
            ? new("have the offline KSK sign it: `epsilon key ksr`", When: null)
            : key.State == Ready ? AtParent(key) ?? new("publish", EndOf(_sets.Ds.Earlier))
            : new(key.State == New ? "publish" : "stand by", first.From > now ? first.From : null);

    private KeyStep Publication(ManagedKey key) =>
        !_sets.Dnskey.Current.Ciphers.Contains(key.Key.Cipher)
            ? new("publish, once every cache has signatures of its algorithm", EndOf(_sets.Data.Earlier))
        : _sets.Bundle is not null ? new("publish, once a KSK here can sign the keys", When: null)
        : new("publish", now);

    private KeyStep? OfActive(ManagedKey key)
    {
        if (key.Goal == KeyGoal.Removed)
        {
            return _book.WithGoal(key.Role) is not { } next ? new("get a successor", When: null)
                : new($"retire for {next.Key.Tag}", key.Role == ZoneSigning && next.State == Published
                    ? NextOf(next)?.When
                    : null);
        }

        return (key.Role == KeySigning ? OfActiveKsk(key) : null)
            ?? (engine.Goals.EndOfLife(key, engine.Policy) is { } end ? new("publish a successor", end) : null);
    }

    private KeyStep? OfActiveKsk(ManagedKey key) => engine.Targets switch
    {
        { GoesUnsigned: true } => _sets.Ds.ServesEarlier || _book.Parent.Served.Any(set => set.Records.Count > 0)
            ? new("see the DS gone from the parent, or have that confirmed", When: null)
            : new("stop signing the zone", EndOf(_sets.Ds.Earlier)),
        { IsOffline: true } when !key.Key.IsPublicOnly => new("retire for the offline KSK", When: null),
        _ when _sets.Ds.Current.Keys.IsEmpty =>
            new("ask the parent for its DS", EndOf(_sets.Dnskey.Earlier.Concat(_sets.Data.Earlier))),
        _ when _sets.Ds.Current.Keys.Find(old => _book.EntryOf(old).State == Removed) is { } gone =>
            new($"ask the parent to drop the DS of {gone.Tag}", EndOf(_sets.Dnskey.Earlier)),
        _ => AtParent(key),
    };

    private KeyStep Removal(ManagedKey key)
    {
        var others = _sets.Dnskey.Current.Signers.FindAll(other => other.Cipher == key.Key.Cipher).Remove(key.Key);
        var needing = _book.Parent.Trusted(now).Where(set => set.Names(key.Key.Data)
            && !others.Exists(other => set.NamesForEveryValidator(other.Data))).ToList();
        var end = EndOfAwaited(key);
        return needing.Exists(set => set.Until is null) || end is null
            ? new("remove, once the parent needs it no more", When: null)
            : _book.FollowsResponse ? new("remove, when the offline KSK's response does", When: null)
            : new("remove", needing.Select(set => set.Until).Append(end).Max());
    }

    private DateTimeOffset? EndOfAwaited(ManagedKey key) => EndOf(KeyStates.Awaited(key, _sets));

    private DateTimeOffset? EndOf(IEnumerable<KeySet> sets) =>
        sets.Select(engine.Timers.EndOf).Append(now).ToList() is var ends && ends.Contains(null) ? null : ends.Max();
}
