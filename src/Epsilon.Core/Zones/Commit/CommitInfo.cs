using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>What goes into the journal with a version: who made it and why, and what else changes with it.</summary>
internal sealed record CommitInfo(string Action, string Author = "epsilon", Request? Request = null)
{
    /// <summary>The others that the version answers.</summary>
    public IReadOnlyList<Request> MoreRequests { get; init; } = [];

    /// <summary>Null if the keys stay as they are.</summary>
    public KeyBook? Book { get; init; }

    /// <summary>Where the zone then stands with its primary. Null if the version is not that primary's.</summary>
    public Upstream? Upstream { get; init; }

    /// <summary>The files that the zone matches afterwards, if they are others than before.</summary>
    public IReadOnlyList<SourceEntry> Sources { get; init; } = [];

    public static CommitInfo Of(ZoneCommand command, string action) => new(action, command.Author, command.Request);

    /// <summary>Epsilon's own work, which leaves a secondary zone that of its primary.</summary>
    public static CommitInfo Chore(string action, ZoneState state) => new(action) { Upstream = state.Upstream };

    public static uint LongestSignedTtl(ZoneVersion zone, DateTimeOffset now)
    {
        var longest = 0u;
        foreach (var node in zone)
        {
            foreach (var set in node.Unshared)
            {
                if (set.Type != RecordType.RRSIG || set.Ttl <= longest)
                    continue;
                foreach (var signature in set)
                    longest = Math.Max(longest, TimeInCache(set.Ttl, signature, now));
            }
        }

        return longest;
    }

    /// <summary>
    /// A TTL that is lowered still holds in caches, so each note hands on how long the old data may live.
    /// </summary>
    /// <param name="changes">Null if the zone is replaced whole.</param>
    public Note ToNote(Note? last, ZoneVersion? before, Changeset? changes, DateTimeOffset now)
    {
        var keysTtl = before is not null && before.Apex.Find(RecordType.DNSKEY) is { IsEmpty: false } keys
            ? keys.Ttl
            : 0;
        var dataTtl = changes?.Deleted.Where(record => record.Type == RecordType.RRSIG)
            .Max(record => (uint?)TimeInCache(record.Ttl, record.Data.Span, now))
            ?? (before is null || changes is not null ? 0 : LongestSignedTtl(before, now));
        var note = new Note
        {
            At = now.ToStored(),
            Author = Author,
            Action = Action,
            KeysCachedUntil = Math.Max(last?.KeysCachedUntil ?? 0, now.AddSeconds(keysTtl).ToStored()),
            DataCachedUntil = Math.Max(last?.DataCachedUntil ?? 0, now.AddSeconds(dataTtl).ToStored()),
        };
        var expire = SecondaryTimers.Expire(before) ?? TimeSpan.Zero;
        (note.EarlierExpire, note.EarlierExpireUntil) =
            last?.EarlierExpire > expire.TotalSeconds && last.EarlierExpireUntil > note.At
                ? (last.EarlierExpire, last.EarlierExpireUntil)
                : ((uint)expire.TotalSeconds, (now + expire).ToStored());

        static int Count(IEnumerable<ResourceRecord> records) =>
            records.Count(record => record.Type != RecordType.SOA && !record.Type.IsMadeBySigner());
        if (changes is not null)
            (note.Deleted, note.Added) = (Count(changes.Deleted), Count(changes.Added));
        return note;
    }

    /// <summary>
    /// A validator keeps no signature past its expiration (RFC 4035 5.3.3), so one record with a TTL of years must not
    /// hold up every rollover. Up to a week the TTL counts whole, which also covers the denials signed on demand.
    /// </summary>
    private static uint TimeInCache(uint ttl, ReadOnlySpan<byte> signature, DateTimeOffset now)
    {
        const uint Week = 7 * 86_400;
        return ttl <= Week
            ? ttl
            : (uint)Math.Clamp((new Rrsig(signature).Expiration(now) - now).TotalSeconds, Week, ttl);
    }
}
