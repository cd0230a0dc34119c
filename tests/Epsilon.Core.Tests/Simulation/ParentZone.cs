using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Simulation;

/// <summary>
/// The parent's two servers, and whoever changes their DS. Either Epsilon asks them, or the operator confirms.
/// </summary>
internal sealed class ParentZone
{
    private readonly World _world;
    private readonly bool _followsCds;
    private readonly List<ResourceRecord>[] _servers = [[], []];
    private List<ResourceRecord> _before = [], _requested = [];
    private bool _hidesMistake;

    public ParentZone(World world)
    {
        (_world, IsAsked, _followsCds) = (world, world.Dice.Chance(60), world.Dice.Chance(50));
        Ttl = TimeSpan.FromHours(world.Dice.Pick(1, 24, 48));
    }

    public bool IsAsked { get; }

    public TimeSpan Ttl { get; }

    public DateTimeOffset LastChange { get; private set; }

    public DateTimeOffset LastRequest { get; private set; }

    /// <summary>Whether its servers have what <c>zone ds</c> prints.</summary>
    public bool IsRight => Requested is not { } ds || _servers.All(served => AreSame(served, ds));

    private List<ResourceRecord>? Requested => _world.Core.Zone.State switch
    {
        { Mode: SigningMode.Off } => [],
        { Mode: null } when _world.Policy.Current.Mode == SigningMode.Off => null,
        { Keys: { } keys } => [.. keys.DsKeys.Select(DsOf)],
        _ => null,
    };

    /// <summary>What Epsilon hears of each server.</summary>
    private List<DsSet> Seen =>
    [
        .. _servers.Select(ds => _world.Omission == Omission.Parent ? Requested ?? ds : ds)
            .Select(ds => new DsSet(ds, ds.Count > 0 || !IsAsked ? Ttl : default)),
    ];

    private bool IsKnown => _world.Core.Book.Parent is var known && known.IsWhole
        && known.Served.All(set => Seen.Exists(set.IsSameAs)) && Seen.TrueForAll(set => known.Served.Any(set.IsSameAs));

    public void Plan()
    {
        var ds = Requested;
        if (ds is not null && !AreSame(ds, _requested))
            (_requested, LastRequest) = (ds, _world.Now);
        if (ds is not null && !AreSame(ds, _servers[0]))
            _world.Agenda.Once("parent acts", Delay, Act);
        if (!IsKnown && _world.Core.IsUp && (_world.Core.Zone.Data is not null || !IsAsked))
            _world.Agenda.Once("parent is seen", () => _world.Dice.Hours(IsAsked ? 1 : 12), Look);
    }

    /// <summary>Has Epsilon ask the servers before a command or a step. Returns whether it can.</summary>
    public bool Tell()
    {
        if (IsAsked)
            _world.Core.Zone.Commit(new NoteParentDs(World.Origin, Seen, true).Decide(_world.Core.View, new()));
        return IsAsked;
    }

    /// <summary>Returns whether Epsilon is free of a false word that the parent has no DS.</summary>
    public bool CorrectLastWord() => IsAsked || _servers[0].Count == 0 || !_world.Core.Book.Parent.IsWhole
        || _world.Core.Book.Parent.Served.Any(set => set.Records.Count > 0)
        || _world.Core.Run(new ConfirmDs(World.Origin, _servers[0], Ttl)) is not null;

    public bool GoBack() => Err(_before);

    public bool AddStrayDs() => _servers[0].MinBy(CipherOf) is { } first
        && Err([.. _servers[0], DsOf(_world.Stores.Make(KeyRole.KeySigning, CipherOf(first)))]);

    private static bool AreSame(List<ResourceRecord> one, List<ResourceRecord> other) =>
        one.ToHashSet().SetEquals(other);

    private static Algorithm CipherOf(ResourceRecord ds) =>
        (Algorithm)ds.Data.Span[2] is var number and not Algorithm.PRIVATEDNS ? number : Algorithm.RSASHA1;

    private ResourceRecord DsOf(ZoneKey key) => key.Ds(World.Origin, (uint)Ttl.TotalSeconds);

    private TimeSpan Delay()
    {
        if (_world.IsCalm || !_world.Dice.Chance(20))
            return _world.Dice.Hours(_world.Dice.Pick(1, 24));
        var delay = _world.Dice.Days(40);
        _world.Disturb("slow parent", delay);
        return delay;
    }

    /// <summary>A parent that follows CDS may read it from a server that is behind.</summary>
    private void Act()
    {
        // No engine can allow for a DS that came and went unseen, and that it never asked for.
        if ((_hidesMistake &= !IsKnown) || Requested is not { } ds)
            return;
        if (IsAsked && _followsCds && _world.Servers.Signals is [_, ..] signals)
        {
            _world.Count("parent follows CDS");
            ds =
            [
                .. _world.Dice.Pick(signals).Where(cds => cds.Data.Span[2] != 0)
                    .Select(cds => cds with { Type = RecordType.DS, Ttl = (uint)Ttl.TotalSeconds }),
            ];
        }

        if (!_world.IsCalm && _world.Dice.Chance(15) && Err([.. _servers[0].Union(ds)]))
            _world.Count("parent keeps both");
        else if (!AreSame(ds, _servers[0]))
            Change(ds, _world.Dice.UpTo(_world.Propagation / 2));
    }

    /// <summary>Serves what was not asked for, unless that alone would break the zone beyond help.</summary>
    private bool Err(List<ResourceRecord> ds)
    {
        if (!_world.Core.IsSigning || AreSame(ds, _servers[0]) || !_world.Oracle.Accepts(Answer.OfDs(ds, 0)))
            return false;

        _world.Disturb("mistaken parent", TimeSpan.FromDays(1));
        Change(ds, TimeSpan.Zero);
        _hidesMistake = true;
        if (!IsAsked)
            Look();
        return true;
    }

    private void Change(List<ResourceRecord> ds, TimeSpan lag)
    {
        _before = _servers[0];
        Serve(0, ds);
        if (lag == TimeSpan.Zero)
            Serve(1, ds);
        else
            _world.Agenda.After(lag, () => Serve(1, _servers[0]));
    }

    private void Serve(int server, List<ResourceRecord> ds)
    {
        var answer = Answer.OfDs(ds, (uint)Ttl.TotalSeconds);
        _world.Note($"parent {server} serves {answer.Text}");
        (_servers[server], LastChange) = (ds, _world.Now);
        _world.Oracle.Serve($"parent {server}", [answer]);
    }

    private void Look()
    {
        if (IsAsked && _world.Core.Zone.Data is not null)
            _world.Core.Run(new NoteParentDs(World.Origin, Seen, IsWhole: true));
        else if (!IsAsked && AreSame(_servers[0], _servers[1]))
            _world.Count("confirm", _world.Core.Run(new ConfirmDs(World.Origin, Seen[0].Records, Ttl)) is not null);
    }
}
