using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>What has become of a zone's records since a version was held, which publishing it would undo.</summary>
internal sealed class ChangesSinceHold
{
    /// <summary>A merge has its changes in memory.</summary>
    private const int MostMerged = 100_000;

    private const int MostNamed = 5;

    private readonly ZoneView _zone;
    private readonly HeldVersion _held;
    private readonly OperatorRecords _records;

    /// <summary>The version that was in service at the hold. Null if there was none, or it is not kept.</summary>
    private readonly ZoneVersion? _base;

    /// <summary>Empty without that version.</summary>
    private readonly List<Name> _names;

    private ChangesSinceHold(ZoneView zone, HeldVersion held, OperatorRecords records)
    {
        (_zone, _held, _records) = (zone, held, records);
        _base = zone.Data is null || !held.HasBaseSerial ? null : zone.Inputs.ReadBaseOf(zone.State, held);
        _names = _base is null ? [] : [.. records.ChangedNames(_base, zone.Data!).Distinct().Take(MostMerged + 1)];
    }

    private Serial? Serial => _zone.State.Serial;

    /// <summary>Null if the records are as they were, or the zone has none to lose.</summary>
    public static ChangesSinceHold? Find(ZoneView zone, HeldVersion held)
    {
        var records = new OperatorRecords(zone);
        if (zone.State.Base is null || zone.State.Version == held.BaseVersion
            || (zone.Data is { } data && records.DigestOf(data) == held.BaseDigest))
        {
            return null;
        }

        // The digest also differs if one of the operator's keys has become one of the zone's own.
        var changes = new ChangesSinceHold(zone, held, records);
        return changes is { _base: not null, _names: [] } ? null : changes;
    }

    /// <summary>A sentence that says what has changed.</summary>
    public string Describe() =>
        !_held.HasBaseSerial ? $"{_zone.Origin} came into service after this version was held, and has serial {Serial}."
        : $"Records of {_zone.Origin} have changed since this version was held, between the serials "
            + $"{_held.BaseSerial} and {Serial}{(_names.Count == 0 ? "." : $", at {List(_names)}")}";

    /// <summary>Puts each changed name into the held version as it is in service.</summary>
    /// <param name="input">The held version, without signatures.</param>
    /// <exception cref="RefusalException">It has other changes at, above or below such a name.</exception>
    public ZoneVersion MergeInto(ZoneVersion input)
    {
        if (_base is null || _names.Count > MostMerged)
        {
            throw Refusal(_base is null
                ? "They cannot be merged, since the history has no version from the time of the hold."
                : $"They cannot be merged, since they are at more than {MostMerged} names.");
        }

        var today = _zone.Data!;
        var names = _names.FindAll(name => !_records.AreSameAt(name, input, today));
        if (names.FindAll(name => Neighbours(name, input).Any(near => IsDisputed(near, input))) is [_, ..] conflicts)
            throw Refusal($"They cannot be merged, since the held version has other changes at {List(conflicts)}");

        List<ResourceRecord> ChosenIn(ZoneVersion data) =>
            [.. names.SelectMany(name => data.At(name).ToRecords(name)).Where(_records.IsChosen)];
        var merged = input.Apply(new Changeset(ChosenIn(input), ChosenIn(today)));
        return merged.Apply(Changeset.SettingSerial(merged, input.Serial));
    }

    /// <summary>It ends a sentence, as the dot of the last name does.</summary>
    private static string List(List<Name> names) => string.Join(", ", names.Order().Take(MostNamed))
        + (names.Count > MostMerged ? " and very many more."
            : names.Count > MostNamed ? $" and {names.Count - MostNamed} more."
            : "");

    private RefusalException Refusal(string reason) => new(
        $"{Describe()} {reason} Hold a new version that has them, or give --force without --merge to undo them.",
        Trouble.Conflict);

    /// <summary>Whether the held version changes a name, and not just as the zone has.</summary>
    private bool IsDisputed(Name name, ZoneVersion input) =>
        !_records.AreSameAt(name, input, _base!) && !_records.AreSameAt(name, input, _zone.Data!);

    /// <summary>Glue belongs to its delegation, so the names above and below count, but not the apex.</summary>
    private IEnumerable<Name> Neighbours(Name name, ZoneVersion input) => name == _zone.Origin
        ? [name]
        : Enumerable.Range(_zone.Origin.Labels + 1, name.Labels - _zone.Origin.Labels).Select(name.Ancestor)
            .Concat(ChangeScope.Subtree(_base!, name)).Concat(ChangeScope.Subtree(input, name));
}
