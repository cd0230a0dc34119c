using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>What goes into the journal with a version: who made it and why, and what else changes with it.</summary>
internal sealed record CommitInfo(string Action, string Author = "epsilon", Request? Request = null)
{
    /// <summary>Who has proved to be asking. Null unless that is one client's token or key.</summary>
    public string? Identity { get; init; }

    /// <summary>The others that the version answers.</summary>
    public IReadOnlyList<Request> MoreRequests { get; init; } = [];

    /// <summary>Null if the keys stay as they are.</summary>
    public KeyBook? Book { get; init; }

    /// <summary>Where the zone then stands with its primary. Null if the version is not that primary's.</summary>
    public Upstream? Upstream { get; init; }

    /// <summary>The files that the zone matches afterwards, if they are others than before.</summary>
    public IReadOnlyList<SourceEntry> Sources { get; init; } = [];

    /// <summary>For a version from a file, the zone's latest loads with this one.</summary>
    public IReadOnlyList<LoadEntry> Loads { get; init; } = [];

    /// <summary>Whether the operator's data stays as it is, so that a file from before lacks nothing.</summary>
    public bool KeepsData { get; init; }

    /// <summary>Whether the version is the held one, or takes its place.</summary>
    public bool EndsHold { get; init; }

    /// <summary>Set if changes carry out a policy, and so alter what the zone goes back to without it.</summary>
    public SigningFallback? WithoutPolicy { get; init; }

    /// <summary>Whether the version says where the zone's pass stands. Others hand that on.</summary>
    public bool MovesPass { get; init; }

    /// <summary>Null if the pass ends with the version.</summary>
    public PassPosition? Pass { get; init; }

    public static CommitInfo Of(ZoneCommand command, string action) =>
        new(action, command.Author, command.Request) { Identity = command.Identity };

    /// <summary>Epsilon's own work, which leaves a secondary zone that of its primary.</summary>
    public static CommitInfo Chore(string action, ZoneState state) =>
        new(action) { Upstream = state.Upstream, KeepsData = true };

    /// <summary>The note of a version that has been made.</summary>
    /// <inheritdoc cref="ToNote(ZoneView, Changeset?)"/>
    public Note ToNote(ZoneView zone, Changeset? changes, ZoneVersion next, SigningMode mode)
    {
        var note = ToNote(zone, changes);
        note.HasOwnDigest = OwnDigest.IsWanted(zone, mode) && next.Apex.Has(RecordType.ZONEMD);
        note.Pass = MovesPass ? Pass : changes is null ? PassPosition.For(next, mode) : zone.State.Note?.Pass;
        if (!KeepsData)
            note.EditedSerial = next.Serial.Value;
        else if (zone.State.Note is { HasEditedSerial: true } last)
            note.EditedSerial = last.EditedSerial;
        return note;
    }

    /// <summary>
    /// A TTL that is lowered still holds in caches, so each note hands on how long the old data may live.
    /// </summary>
    /// <param name="changes">Null if the zone is replaced whole.</param>
    public Note ToNote(ZoneView zone, Changeset? changes)
    {
        var (last, before, now) = (zone.State.Note, zone.Data, zone.Now);
        var (keysTtl, dataTtl) = (CacheTtls.OfKeys(before), CacheTtls.OfReplaced(before, changes, now));
        if (before is null && (Book ?? zone.Book).LastServed?.Caches is var (keys, data))
            (keysTtl, dataTtl) = ((uint)Math.Ceiling(keys.TotalSeconds), (uint)Math.Ceiling(data.TotalSeconds));
        var note = new Note
        {
            At = now.ToStored(),
            Author = Author,
            Identity = Identity ?? "",
            Action = Action,
            EndsHold = EndsHold,
            KeysCachedUntil = Math.Max(last?.KeysCachedUntil ?? 0, now.AddSeconds(keysTtl).ToStored()),
            DataCachedUntil = Math.Max(last?.DataCachedUntil ?? 0, now.AddSeconds(dataTtl).ToStored()),
        };
        var expire = SecondaryTimers.Expire(before) ?? TimeSpan.Zero;
        (note.EarlierExpire, note.EarlierExpireUntil) =
            last?.EarlierExpire > expire.TotalSeconds && last.EarlierExpireUntil > note.At
                ? (last.EarlierExpire, last.EarlierExpireUntil)
                : ((uint)expire.TotalSeconds, (now + expire).ToStored());
        var cutOff = new[] { TimeSpan.FromSeconds(note.EarlierExpire), zone.Policy.Signatures.Validity }.Max();
        note.EarlierTtls.Add(CacheTtls.Earlier(last, keysTtl, dataTtl, now, cutOff));

        int Count(IEnumerable<ResourceRecord> records) => records.Count(record =>
            record.Type != RecordType.SOA && !record.Type.IsMadeBySigner() && !record.IsDigestOf(zone.Origin));
        if (changes is not null)
            (note.Deleted, note.Added) = (Count(changes.Deleted), Count(changes.Added));
        return note;
    }
}
