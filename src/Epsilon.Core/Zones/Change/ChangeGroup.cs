using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// Changes that waited together and become one version, with one signature on the SOA and one flush. None is at, above
/// or below a name of another, so each means and is refused for just what it would alone.
/// </summary>
internal sealed record ChangeGroup : ZoneCommand
{
    public const int MostMembers = 128;

    /// <summary>With these two, the group and its signatures fit one event.</summary>
    private const int MostNames = 160, MostOctets = 100_000;

    private readonly List<(ZoneCommand Command, Changeset Changes)> _members;

    private ChangeGroup(List<(ZoneCommand Command, Changeset Changes)> members)
        : base(members[0].Command.Origin) =>
        (_members, Request) = (members, members[0].Command.Request);

    public int Count => _members.Count;

    public IReadOnlyList<(ZoneCommand Command, Changeset Changes)> Members => _members;

    private Changeset Changes => new(
        [.. _members.SelectMany(member => member.Changes.Deleted)],
        [.. _members.SelectMany(member => member.Changes.Added)]);

    private CommitInfo Info => new(
        $"{Count} changes",
        string.Join(", ", _members.Select(member => member.Command.Author).Distinct()),
        Request)
    {
        Identity = _members.Select(member => member.Command.Identity).Distinct().ToList() is [var only] ? only : null,
        MoreRequests = [.. _members.Skip(1).Select(member => member.Command.Request!)],
    };

    /// <summary>Null if that would be a single change.</summary>
    public ChangeGroup? FirstHalf => Of(_members[..(Count / 2)]);

    /// <summary>A change that expects a serial would not find it behind the others.</summary>
    public static bool MayJoin(ZoneCommand command) =>
        command is (ChangeZone { Upload: null } or EditNames { Upload: null } or UpdateZone)
            and { Request: not null, ExpectedSerial: null, Force: false };

    /// <summary>As many from the front of the queue as can go together, or null if that is not even two.</summary>
    /// <param name="decide">Gives the changes that a command would make alone, if any.</param>
    public static ChangeGroup? Gather(
        IReadOnlyList<ZoneCommand> waiting, ZoneView zone, Func<ZoneCommand, Diagnostics, Changeset?> decide)
    {
        if (waiting.Count < 2 || !zone.IsInService || zone.Policy.IsSecondary)
            return null;

        var (members, claims) = (new List<(ZoneCommand, Changeset)>(), new Claims(zone.Origin));
        foreach (var command in waiting)
        {
            var isRepeated = zone.State.IdempotencyRecords.Find(command.Request) is not null;
            if (isRepeated || Admit(command, claims, decide) is not { } own)
                break;
            members.Add((command, own));
        }

        return Of(members);
    }

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics) =>
        ChangeDecisions.Propose(Changes, Info, zone);

    private static ChangeGroup? Of(List<(ZoneCommand, Changeset)> members) => members.Count < 2 ? null : new(members);

    /// <summary>
    /// Whatever is wrong with a command comes out again when it runs alone. So does a warning, which the other members
    /// would get too.
    /// </summary>
    private static Changeset? Admit(
        ZoneCommand command, Claims claims, Func<ZoneCommand, Diagnostics, Changeset?> decide)
    {
        try
        {
            var diagnostics = new Diagnostics();
            return claims.TryAdd(command) && decide(command, diagnostics) is { } changes && changes.Records.Any()
                && diagnostics.Warnings == 0 && claims.HasRoomFor(changes)
                ? changes
                : null;
        }
        catch (Exception error)
            when (error is RefusalException or InvalidChangeException or UpdateException or InvalidDataException)
        {
            return null;
        }
    }

    /// <summary>What the members so far are about.</summary>
    private sealed class Claims(Name origin)
    {
        private readonly HashSet<Name> _owners = [];
        private readonly HashSet<Name> _atOrAbove = [origin];
        private readonly HashSet<Google.Protobuf.ByteString> _keys = [];
        private int _octets;

        public bool TryAdd(ZoneCommand command)
        {
            var names = NamesIn(command).ToList();
            var upward = names.SelectMany(UpToApex).ToList();
            var overlaps = names.Exists(_atOrAbove.Contains) || upward.Exists(_owners.Contains);
            if (overlaps || !_keys.Add(command.Request!.Key))
                return false;
            _owners.UnionWith(names);
            _atOrAbove.UnionWith(upward);
            return true;
        }

        /// <summary>An edit of a subtree changes more names than it states.</summary>
        public bool HasRoomFor(Changeset changes)
        {
            _atOrAbove.UnionWith(changes.Owners);
            _octets += changes.Records.Sum(one => one.View.WireLength);
            return _atOrAbove.Count <= MostNames && _octets <= MostOctets;
        }

        /// <summary>With those that only its preconditions are about.</summary>
        private static IEnumerable<Name> NamesIn(ZoneCommand command) => command switch
        {
            UpdateZone update when Message.Parse(update.Message) is var message =>
                message.Answer.Concat(message.Authority).Select(entry => entry.Record.Owner),
            EditNames names => names.Edits.Select(edit => edit.Selection.Owner),
            _ => ((ChangeZone)command).Changes.Owners,
        };

        private IEnumerable<Name> UpToApex(Name name)
        {
            for (; name.Wire.Length > origin.Wire.Length; name = name.Parent)
                yield return name;
        }
    }
}
