using System.Collections.Immutable;
using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>What a version that is no longer at hand has left in caches.</summary>
internal sealed record LastServed(CacheTimes Caches, bool IsUnsigned);

/// <summary>All that is known of a zone's keys, oldest first, and of the DS at its parent.</summary>
public sealed record KeyBook(Name Origin, ImmutableList<ManagedKey> Keys, ParentDs Parent)
{
    /// <summary>Keeps the book within one event.</summary>
    private const int RemovedKept = 64;

    /// <summary>
    /// Null in a book of release 0.1.0, and before the keys have signed. <see cref="KeyStates.WithSets"/> fills it in.
    /// </summary>
    internal KeySets? Sets { get; init; }

    /// <summary>What the offline KSK has signed, in the order of time.</summary>
    internal ImmutableList<KeyBundle> Response { get; init; } = [];

    /// <summary>Since when the parent is known to serve what it does now.</summary>
    internal DateTimeOffset? ParentSince { get; init; }

    /// <summary>For a version that has none before it: what the last left in caches at its removal or backup.</summary>
    internal LastServed? LastServed { get; init; }

    /// <summary>Whether the key records are those of a bundle from the offline KSK.</summary>
    internal bool FollowsResponse => Sets is { Bundle: not null } && !IsFrozen;

    /// <summary>Whether the key records cannot change, since a KSK that signed them is lost or compromised.</summary>
    internal bool IsFrozen => Sets is { Bundle: not null } sets && sets.Dnskey.Current.Signers.Exists(HasFault);

    /// <summary>Whether a step is under way, be it in caches, at the parent or at the signers.</summary>
    internal bool IsRolling =>
        this.WithSets().Sets?.HasEarlier == true || Keys.Exists(key => key.AwaitsProof || key.IsSuccessor);

    /// <summary>Whether no resolver can hold a DS for the zone, so that it may lose its signatures.</summary>
    internal bool AllowsUnsigned => Sets?.Ds is { Current.Keys.IsEmpty: true, Earlier.IsEmpty: true }
        && Parent.Served.All(set => set.Records.Count == 0);

    public static KeyBook Empty(Name origin) => new(origin.ToLower(), [], ParentDs.Unknown);

    public static KeyBook Of(ZoneKeys keys, DateTimeOffset? since) => Empty(keys.Origin)
        .Add(new ManagedKey(keys.Ksk, KeyRole.KeySigning, KeyState.Active, since))
        .Add(new ManagedKey(keys.Zsk, KeyRole.ZoneSigning, KeyState.Active, since));

    public ManagedKey? Find(KeyRole role, KeyState state) =>
        Keys.FindLast(key => (key.Role, key.State) == (role, state) && !key.IsForeign);

    public ManagedKey? SuccessorOf(KeyRole role) => Keys.Find(key => key.Role == role && key.IsSuccessor);

    /// <summary>Null unless there is an active key in each role.</summary>
    public ZoneKeys? ToZoneKeys()
    {
        if (this.WithSets() is not { Sets: { } sets } book)
            return null;

        var (published, ds) = (sets.Dnskey.Current, sets.Ds.Current);
        List<ZoneKey> Stored(IEnumerable<ZoneKey> keys) => [.. keys.Select(key => EntryOf(key).Key)];
        var (keySigners, dataSigners) =
            (Stored(published.Signers), Stored(sets.Data.Current.Keys.OrderByDescending(published.Has)));
        var leaving = book.Keys.Where(key => key.Goal == KeyGoal.Removed).Select(key => key.Key);
        var (ksk, next) = (keySigners.FindLast(ds.Has) ?? keySigners[0], book.NextDataSigners(dataSigners));
        return new ZoneKeys(Origin, ksk, dataSigners[0])
        {
            Next = next is null ? null : new(Origin, ksk, next[0]) { DataSigners = next },
            All = Stored(published.Keys),
            KeySigners = keySigners,
            DataSigners = dataSigners,
            DsKeys = ds.Keys,
            Bundle = sets.Bundle,
            Withdrawn = [.. leaving.Except(published.Keys)],
            SignalsParent = book.SignalsParent(),
        };
    }

    public KeyBook Add(ManagedKey key)
    {
        var removed = Keys.FindAll(other => other.State == KeyState.Removed && Sets?.Mentions(other.Key) != true);
        return this with { Keys = Keys.RemoveRange(removed.SkipLast(RemovedKept)).Add(key) };
    }

    public KeyBook Replace(ManagedKey key, ManagedKey with) => this with { Keys = Keys.Replace(key, with) };

    internal ManagedKey EntryOf(ZoneKey key) => Keys.FindLast(entry => entry.Key.Equals(key))!;

    internal bool HasFault(ZoneKey key) => Keys.Exists(entry => entry.Fault != KeyFault.None && entry.Key.Equals(key));

    /// <summary>The key of our own that has this goal in a role.</summary>
    internal ManagedKey? WithGoal(KeyRole role, KeyGoal goal = KeyGoal.Active) =>
        Keys.FindLast(key => (key.Role, key.Goal) == (role, goal) && !key.IsForeign);

    internal KeyBook Change(Predicate<ManagedKey> which, Func<ManagedKey, ManagedKey> change) =>
        Keys.Exists(which) ? this with { Keys = Keys.ConvertAll(key => which(key) ? change(key) : key) } : this;

    /// <summary>Gives a key of the book a goal, and takes that goal from the key that had it in the role.</summary>
    internal KeyBook Appoint(ManagedKey key, KeyGoal goal) => Change(
        other => other == key
            || (goal != KeyGoal.Planned && (other.Role, other.Goal) == (key.Role, goal) && !other.IsForeign),
        other => other with { Goal = other == key ? goal : KeyGoal.Removed });

    /// <summary>Whether every server of the parent has a DS for each of these keys, and none that must go.</summary>
    internal bool ParentHas(KeySet wanted)
    {
        // Nothing else would ask the parent to drop the DS of a key that has stopped signing, or never began.
        bool IsLeftOver(ZoneKey key) => Sets is { } sets && !sets.Dnskey.Current.Signers.Contains(key)
            && sets.Ds.All.Any(set => set.Since is null && set.Has(key));

        var barred = Keys.FindAll(key =>
            (key.Fault != KeyFault.None || key.IsForeign || IsLeftOver(key.Key)) && !wanted.Has(key.Key));
        return Parent.IsWhole && wanted.Keys.TrueForAll(Parent.Has) && Parent.Served.All(set =>
            wanted.Keys.IsEmpty ? set.Records.Count == 0 : !barred.Exists(key => set.Names(key.Key.Data)));
    }

    internal KeyBook WithParent(ParentDs parent, DateTimeOffset now) => this with
    {
        Parent = parent,
        ParentSince = Parent.IsWhole && parent.Served.SequenceEqual(Parent.Served) ? ParentSince ?? now : now,
    };

    /// <summary>
    /// Whether the zone has CDS and CDNSKEY records of ours. Signers that share a zone always publish them, so that
    /// none asks for the removal of another's DS by its silence (RFC 8901 8).
    /// </summary>
    internal bool SignalsParent() => Sets!.Bundle is { } bundle
        ? bundle.Records.Any(record => ParentSignal.Types.Contains(record.Type))
        : !Sets.Ds.Earlier.IsEmpty || Sets.Ds.Current.Keys.Exists(key => EntryOf(key).IsForeign)
            || (!Sets.Ds.Current.Keys.IsEmpty && Find(KeyRole.KeySigning, KeyState.Retired) is not null);

    /// <summary>
    /// Who will sign the data next, or null if no change is in sight. A published ZSK takes over from the signer of
    /// its algorithm, and a signer that has left the DNSKEY RRset stops.
    /// </summary>
    private List<ZoneKey>? NextDataSigners(List<ZoneKey> signers)
    {
        var published = Sets!.Dnskey.Current;
        var successor = Keys.FindLast(key => key is { Role: KeyRole.ZoneSigning, CanSign: true }
            && key.Goal is KeyGoal.Active or KeyGoal.Planned && published.Has(key.Key) && !signers.Contains(key.Key));
        var next = signers.FindAll(key => published.Has(key) || EntryOf(key).Goal != KeyGoal.Removed)
            .ConvertAll(key => key.Cipher == successor?.Key.Cipher ? successor.Key : key);
        return next is [] || next.SequenceEqual(signers) || next.Exists(HasFault) ? null : next;
    }
}
