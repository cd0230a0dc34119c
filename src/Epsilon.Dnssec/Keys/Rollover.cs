namespace Epsilon.Dnssec;

/// <summary>What happens to a key next.</summary>
/// <param name="When">Null if that depends on others than the clock.</param>
public sealed record KeyStep(string What, DateTimeOffset? When);

/// <summary>How long from now caches may hold what the zone has served up to this moment.</summary>
/// <param name="Keys">Its DNSKEY RRset.</param>
/// <param name="Data">The signatures that it has replaced.</param>
public readonly record struct CacheTimes(TimeSpan Keys, TimeSpan Data);

/// <summary>
/// The steps of RFC 7583: pre-publication for a ZSK (3.2.1), and double-KSK for a KSK (3.3.1). It decides, and does
/// nothing.
/// </summary>
/// <param name="ServedSince">
/// Since when the zone's actor has run. A version is taken to have reached every server only after it has been on
/// offer without a break, or a step that was committed just before an outage would count as long done.
/// </param>
public sealed record Rollover(KeyBook Book, KeyPolicy Policy, DateTimeOffset ServedSince)
{
    /// <summary>When the clock next calls for a step.</summary>
    public DateTimeOffset? NextDue(DateTimeOffset now) => Book.Keys.Min(key => DueOf(key, now));

    /// <summary>The role whose key has served its time, if any.</summary>
    public KeyRole? NeedsSuccessor(DateTimeOffset now) =>
        Book.Keys.Find(key => key is { State: KeyState.Active, Since: not null } && DueOf(key, now) <= now)?.Role;

    /// <summary>The book after one step, or null if none is due.</summary>
    /// <param name="isResigned">Whether no signature of a retiring key is left.</param>
    public KeyBook? Step(DateTimeOffset now, CacheTimes caches, bool isResigned) => Book.Keys
        .Select(key => key.State == KeyState.Retiring
            ? isResigned ? Book.Replace(key, key.To(KeyState.Retired, now, caches.Data)) : null
            : DueOf(key, now) <= now ? Step(key, now, caches) : null)
        .FirstOrDefault(book => book is not null);

    /// <summary>For the operator. Null if nothing is to come.</summary>
    public KeyStep? NextOf(ManagedKey key, DateTimeOffset now)
    {
        var due = DueOf(key, now);
        var end = key.Until is null ? due + key.Wait : due;
        return (key.State, key.Role) switch
        {
            (KeyState.New, _) => new("publish", due),
            (KeyState.Published, KeyRole.ZoneSigning) => new("sign with it", end),
            (KeyState.Published, _) => new("ask the parent for its DS", end),
            (KeyState.Ready, _) => new("see its DS at the parent, or have it confirmed", due),
            (KeyState.Active, _) when Book.SuccessorOf(key.Role) is { } successor =>
                new(
                    $"retire for {successor.Key.Tag}",
                    key.Role == KeyRole.ZoneSigning ? NextOf(successor, now)?.When : null),
            (KeyState.Active, _) when due is not null => new("publish a successor", due),
            (KeyState.Retiring, _) => new("replace its signatures", now),
            (KeyState.Retired, _) => new(end is null ? "remove, once the parent needs it no more" : "remove", end),
            _ => null,
        };
    }

    private static DateTimeOffset Latest(params IEnumerable<DateTimeOffset?> times) => times.Max()!.Value;

    private DateTimeOffset? DueOf(ManagedKey key, DateTimeOffset now) => key.State switch
    {
        KeyState.New => now,
        KeyState.Retired when key.Role == KeyRole.KeySigning => EndOfRetirement(key, now),
        KeyState.Published or KeyState.Retired => key.Until ?? Latest(key.Since, ServedSince) + Policy.Propagation,
        KeyState.Ready when Book.Parent.Has(key.Key) => now,
        KeyState.Active when Book.SuccessorOf(key.Role) is null && Policy.LifetimeOf(key.Role) is { } lifetime =>
            key.Since + lifetime ?? now,
        _ => null,
    };

    /// <summary>An old KSK stays for as long as a resolver may hold a DS RRset that names no other.</summary>
    private DateTimeOffset? EndOfRetirement(ManagedKey key, DateTimeOffset now)
    {
        var others =
            Book.Keys.FindAll(other => other is { Role: KeyRole.KeySigning, IsPublished: true } && other != key);
        var needing = Book.Parent.Trusted(now)
            .Where(set => set.Names(key.Key.Data))
            .Where(set => !others.Exists(other => set.NamesForEveryValidator(other.Key.Data))).ToList();
        return needing.Exists(set => set.Until is null)
            ? null
            : Latest([key.Until, .. needing.Select(set => set.Until)]);
    }

    private KeyBook? Step(ManagedKey key, DateTimeOffset now, CacheTimes caches) => key switch
    {
        { State: KeyState.New } => Book.Replace(key, key.To(KeyState.Published, now, caches.Keys)),
        { State: KeyState.Published or KeyState.Retired, Until: null } =>
            Book.Replace(key, key with { Until = now + key.Wait }),
        { State: KeyState.Published, Role: KeyRole.KeySigning } => Book.Replace(key, key.To(KeyState.Ready, now)),
        { State: KeyState.Published or KeyState.Ready } => Activate(key, now),
        { State: KeyState.Retired } => Book.Replace(key, key.To(KeyState.Removed, now)),
        { State: KeyState.Active, Since: null } => Book.Replace(key, key with { Since = now }),
        _ => null,
    };

    private KeyBook Activate(ManagedKey key, DateTimeOffset now)
    {
        var old = Book.Find(key.Role, KeyState.Active)!;
        var dsTtl = Book.Parent.Sets.Select(set => set.Ttl).Append(Policy.ParentDsTtl).Max();
        var retired = key.Role == KeyRole.ZoneSigning
            ? old.To(KeyState.Retiring, now)
            : old.To(KeyState.Retired, now, dsTtl) with { Until = now + Policy.Propagation + dsTtl };
        return Book.Replace(old, retired).Replace(key, key.To(KeyState.Active, now));
    }
}
