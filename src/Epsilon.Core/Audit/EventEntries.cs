using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication.Audit;
using Epsilon.Zones;

namespace Epsilon.Core.Audit;

/// <summary>
/// Makes the entries that go into the journal with a zone's events, from the command that is being committed and from
/// the event itself. So a command needs to do nothing to be recorded. It runs in the zone's turn.
/// </summary>
internal sealed class EventEntries(Name origin)
{
    /// <summary>The names of one entry stay within both.</summary>
    public const int MostNames = 1000, MostOctetsOfNames = 32_000;

    private const string MoveKeys = "moveKeys";

    private readonly string _zone = AuditEntry.TextOf(origin);
    private ZoneCommand? _command;
    private Proposal? _proposal;

    /// <summary>Whether the entry of the last command has been stored.</summary>
    public bool HasStoredCommand { get; private set; }

    /// <summary>Who asks, and for what. Null for Epsilon's own work.</summary>
    public static AuditEntry? RequestOf(ZoneCommand command) => command switch
    {
        { Audit.Entry: { } given } => new(given) { Identity = command.Identity ?? given.Identity },
        LoadZone { IsFromClient: false } => new() { Identity = "command line", Via = Via.File, Action = "loadFile" },

        // A node of release 0.1.0 passes on only the author.
        { Request: not null } => new()
        {
            Author = command.Author,
            Via = command is UpdateZone ? Via.Update : Via.Api,
            Action = System.Text.Json.JsonNamingPolicy.CamelCase.ConvertName(command.GetType().Name),
        },
        _ => null,
    };

    /// <summary>The events that the work writes are the command's. Any others are Epsilon's own.</summary>
    public void During(ZoneCommand command, Proposal proposal, Action commit)
    {
        (_command, _proposal) = (command, proposal);
        try
        {
            commit();
        }
        finally
        {
            (_command, _proposal) = (null, null);
        }
    }

    public void BeginCommand() => HasStoredCommand = false;

    /// <summary>Gives an event its entries, and returns whether they answer the command.</summary>
    public bool AddTo(IZoneEvent happened, ZoneState before, ZoneState after, DateTimeOffset now)
    {
        if (happened is not IAudited audited)
            return false;

        var (entries, answersCommand) = Of(happened, before, after);
        audited.Audit.Add(entries.Select((entry, index) => entry.Stamp(now.AddMicroseconds(index))));
        return answersCommand;
    }

    public void NoteStored(bool answeredCommand) => HasStoredCommand |= answeredCommand;

    private (List<AuditEntry> Entries, bool AnswerCommand) Of(IZoneEvent happened, ZoneState before, ZoneState after)
    {
        if (happened is SnapshotCommitted { CompactedAt: > 0 })
            return ([], false);

        var serial = after.Version != before.Version ? after.Serial : null;
        AuditEntry Complete(AuditEntry entry)
        {
            entry.Zone = _zone;
            if (serial is { } made)
                entry.Serial = made.Value;
            return entry;
        }

        if (_command is ChangeGroup group)
        {
            return (
                [.. group.Members.Select(member => Complete(With(RequestOf(member.Command)!, member.Changes)))], true);
        }

        var keys = KeyChanges.Describe(before.Book, after.Book);
        var request = _command is null ? null : RequestOf(_command);

        // The keys that a load needs are stored ahead of it, and the load may still fail.
        var isPreparation = happened is StatusChanged { IdempotencyRecord: null } && _proposal is not StatusProposal
            && (_proposal is ZoneProposal || (_proposal is HoldProposal && before.Held?.Id == after.Held?.Id)
                || after.Book!.Keys.Count > (before.Book?.Keys.Count ?? 0));
        var answers = request is not null && !HasStoredCommand && !isPreparation;
        var entry = request ?? new AuditEntry { Identity = "epsilon", Via = Via.Epsilon };
        if (!answers)
            (entry.Action, entry.Detail) = (keys is null ? "maintainZone" : MoveKeys, "");

        Describe(entry, happened, namesAction: keys is null || answers);
        if (answers && _proposal is HoldProposal { IsFromClient: false } hold && entry.Via == Via.File)
            entry.Saying(hold.Whole.Info.Action);
        if (happened is StatusChanged { Held: { } held } && before.Held?.Id != after.Held?.Id)
        {
            entry.Saying($"{(held.IsDiscarded ? "discarded" : "held")} the version {held.Id}, of serial {held.Serial}");
            if (!held.IsDiscarded && before.Held is { } earlier)
                entry.Saying(HoldProposal.Replacing(earlier));
        }

        var isNews = answers || keys is not null || entry.Names.Count > 0 || entry.HasMoreNames;
        return (isNews ? [Complete(entry.Saying(keys))] : [], answers);
    }

    private static void Describe(AuditEntry entry, IZoneEvent happened, bool namesAction)
    {
        var note = (happened as ChangesCommitted)?.Note ?? (happened as SnapshotCommitted)?.Note;

        // A single word, such as change or load, says no more than the entry's action.
        if (namesAction && note is not null && (entry.Via == Via.Epsilon || note.Action.Contains(' ')))
            entry.Saying(note.Action);

        if (happened is ChangesCommitted changes)
            With(entry, changes.ToChangeset());
        else if (happened is ZoneRemoved { Note.Action: Removals.Purge })
            entry.Saying("the history of the removed zone was deleted").HasMoreNames = true;
        else if (happened is ZoneRemoved removal)
            entry.Saying(removal.HasExpired ? "the zone expired" : "the zone was removed").HasMoreNames = true;
        else if (note is { HasDeleted: false })
            entry.Saying("the whole zone was replaced").HasMoreNames = true;
        else if (note?.Deleted + note?.Added > 0)
            entry.Saying($"deleted {note!.Deleted} and added {note.Added} records").HasMoreNames = true;
    }

    /// <summary>Leaves out what Epsilon makes anew for every version.</summary>
    private static AuditEntry With(AuditEntry entry, Changeset changes)
    {
        static List<ResourceRecord> Given(IEnumerable<ResourceRecord> records) => [.. records.Where(record =>
            record.Type is not (RecordType.SOA or RecordType.ZONEMD) && !record.Type.IsMadeBySigner())];

        static string? Counts(string verb, List<ResourceRecord> records)
        {
            var byType = records.CountBy(record => record.Type).OrderBy(type => type.Key)
                .Select(type => $"{type.Value} {type.Key.ToText()}");
            return records.Count == 0 ? null : $"{verb} {string.Join(", ", byType)}";
        }

        var (deleted, added, octets) = (Given(changes.Deleted), Given(changes.Added), 0);
        foreach (var name in deleted.Concat(added).Select(record => record.Owner).Distinct().Select(AuditEntry.TextOf))
        {
            entry.HasMoreNames = entry.Names.Count == MostNames || (octets += name.Length) > MostOctetsOfNames;
            if (entry.HasMoreNames)
                break;
            entry.Names.Add(name);
        }

        return entry.Saying(Counts("deleted", deleted)).Saying(Counts("added", added));
    }
}
