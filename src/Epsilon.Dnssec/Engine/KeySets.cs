using System.Collections.Immutable;

namespace Epsilon.Dnssec;

/// <summary>The states of "Flexible and Robust Key Rollover" (Schaeffer, Overeinder and Mekking, SATIN 2012).</summary>
internal enum RecordState
{
    /// <summary>It is not served, and no cache has it.</summary>
    Hidden,

    /// <summary>It is served, and some cache may lack it.</summary>
    Rumoured,

    /// <summary>It is served, and every cache that has its RRset has it.</summary>
    Omnipresent,

    /// <summary>It is no longer served, and some cache may have it.</summary>
    Unretentive,
}

/// <summary>The set that is served, and those before it that a cache may still hold.</summary>
internal sealed record KeySetHistory(KeySet Current, ImmutableList<KeySet> Earlier)
{
    public IEnumerable<KeySet> All => Earlier.Append(Current);

    /// <summary>Whether the source itself has yet to stop serving an earlier set.</summary>
    public bool ServesEarlier => Earlier.Exists(set => set.Since is null);

    /// <param name="hasRecord">Whether a set has the record in question.</param>
    public RecordState StateOf(Predicate<KeySet> hasRecord) => hasRecord(Current)
        ? Earlier.TrueForAll(hasRecord) ? RecordState.Omnipresent : RecordState.Rumoured
        : Earlier.Exists(hasRecord) ? RecordState.Unretentive : RecordState.Hidden;

    public KeySetHistory Then(KeySet next) => next.IsSameAs(Current) ? this : new(next, Earlier.Add(Current));

    public KeySetHistory With(KeySet earlier) => this with { Earlier = Earlier.Add(earlier) };

    /// <summary>Notes that the source has stopped serving the earlier sets.</summary>
    public KeySetHistory Replaced(DateTimeOffset now, Func<TimeSpan> wait) => !ServesEarlier ? this : this with
    {
        Earlier = Earlier.ConvertAll(
            set => set.Since is null ? set with { Since = now, Wait = new[] { set.Wait, wait() }.Max() } : set),
    };
}

/// <summary>
/// All that a validator may hold of a zone's chain of trust. It may have any one set of each kind, so the
/// <see cref="KeyEngine"/> keeps every such mix valid.
/// </summary>
/// <param name="Data">The signers of an RRset. While a zone is signed anew, each RRset has one of these sets.</param>
/// <param name="Ds">What the parent was asked to serve. <see cref="KeyBook.Parent"/> has what it was seen to.</param>
internal sealed record KeySets(KeySetHistory Dnskey, KeySetHistory Data, KeySetHistory Ds)
{
    /// <summary>The key records with their signatures, while no KSK here can sign them.</summary>
    public KeyBundle? Bundle { get; init; }

    /// <summary>When one of the current sets last changed.</summary>
    public DateTimeOffset? Changed { get; init; }

    public IEnumerable<KeySet> Earlier => Dnskey.Earlier.Concat(Data.Earlier).Concat(Ds.Earlier);

    public bool HasEarlier => Earlier.Any();

    public bool Mentions(ZoneKey key) => Dnskey.All.Concat(Data.All).Concat(Ds.All).Any(set => set.Has(key));

    public KeySets Map(Func<KeySetHistory, KeySetHistory> change) =>
        this with { Dnskey = change(Dnskey), Data = change(Data), Ds = change(Ds) };
}
