using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>
/// Turns the steps that <see cref="Rollover"/> decides on into proposals. Each is one event, with the version that it
/// calls for, so a crash leaves the keys and the zone in step.
/// </summary>
internal static class KeySteps
{
    public static bool IsRolling(KeyBook? book) =>
        book?.Keys.Exists(key => key.State is not (KeyState.Active or KeyState.Removed)) == true;

    public static bool IsSigning(ZoneView zone) => zone.State.IsSignedHere && zone.IsInService;

    public static bool HasRetiringZsk(ZoneView zone) =>
        zone.Book.Find(KeyRole.ZoneSigning, KeyState.Retiring) is not null;

    public static DateTimeOffset? NextDue(ZoneView zone) =>
        !IsSigning(zone) ? null : HasRetiringZsk(zone) ? zone.Now : RolloverOf(zone).NextDue(zone.Now);

    /// <summary>The step that is due, or null if none is.</summary>
    /// <param name="isResigned">Whether no signature of a retiring ZSK is left.</param>
    public static Proposal? Decide(ZoneView zone, bool isResigned) =>
        RolloverOf(zone).Step(zone.Now, CacheTimesOf(zone), isResigned) is { } book ? MoveTo(zone, book)
        : RolloverOf(zone).NeedsSuccessor(zone.Now) is { } role ? NewSuccessor(zone, role)
        : null;

    /// <summary>
    /// The parent may have gone back to the old DS since it was last asked, and a removal cannot be undone.
    /// </summary>
    public static bool RemovesKsk(Proposal step) =>
        step.MovedKeys.Any(key => key is { Role: KeyRole.KeySigning, State: KeyState.Removed });

    public static NewKeyProposal NewSuccessor(ZoneView zone, KeyRole role)
    {
        var published = zone.Data!.Apex.Find(RecordType.DNSKEY).ToRecords(zone.Origin);
        var taken =
            published.Select(key => new Dnskey(key.Data.Span).Tag).Union(zone.Book.Keys.Select(key => key.Key.Tag));
        var active = zone.Book.Find(role, KeyState.Active)!.Key;
        return new(role, active.Cipher, [.. taken]) { Bits = zone.Policy.BitsOf(role) ?? RsaBitsOf(active) };
    }

    /// <summary>A book in which keys have moved, with the version that it calls for.</summary>
    public static Proposal MoveTo(ZoneView zone, KeyBook book, Request? request = null)
    {
        var (before, after) = (zone.State.Keys!, book.ToZoneKeys()!);
        var changes = after.ChangesAt(
            zone.Data!, zone.Policy.Signatures.DnskeyTtl, endsSignal: before.SignalsParent && !after.SignalsParent);
        var moved = book.Keys.Where((key, i) => key.State != zone.Book.Keys[i].State).ToList();
        if (!changes.Records.Any() && before.Zsk.Equals(after.Zsk) && before.KeySigners.SequenceEqual(after.KeySigners))
            return new StatusProposal(book) { MovedKeys = moved, Request = request };

        var action = string.Join(", ", moved.Select(key => $"{key.Role.ToText()} {key.Key.Tag} {key.State.ToText()}"));
        return new ChangeProposal(changes, CommitInfo.Chore(action, zone.State) with { Book = book, Request = request })
        {
            MovedKeys = moved,
        };
    }

    /// <summary>The most that a step can have to wait for caches.</summary>
    public static TimeSpan LongestWait(ZoneView zone)
    {
        var (policy, (keys, data)) = (zone.Policy.Keys, CacheTimesOf(zone));
        var parent = zone.Book.Parent.Served.Select(set => set.Ttl).Append(policy.ParentDsTtl);
        return policy.Propagation + parent.Append(keys).Append(data).Max();
    }

    /// <summary>
    /// RFC 3110 2: the modulus comes after the exponent and its length. Stores make no key below 1024 bits.
    /// </summary>
    private static int? RsaBitsOf(ZoneKey key)
    {
        if (!key.Cipher.IsRsa())
            return null;
        var field = key.BareKey.Span;
        var modulus = field[0] > 0 ? field[(1 + field[0])..] : field[(3 + (field[1] << 8) + field[2])..];
        return Math.Clamp(8 * modulus.TrimStart((byte)0).Length, 1024, 4096);
    }

    private static Rollover RolloverOf(ZoneView zone) => new(zone.Book, zone.Policy.Keys, zone.ServedSince ?? zone.Now);

    private static CacheTimes CacheTimesOf(ZoneView zone)
    {
        TimeSpan Longer(uint ttl, long? until) =>
            TimeSpan.FromMilliseconds(Math.Max(ttl * 1000L, (until ?? 0) - zone.Now.ToStored()));

        var (data, note) = (zone.Data!, zone.State.Note);
        return new CacheTimes(
            Longer(data.Apex.Find(RecordType.DNSKEY).Ttl, note?.KeysCachedUntil),
            Longer(CommitInfo.LongestSignedTtl(data, zone.Now), note?.DataCachedUntil));
    }
}
