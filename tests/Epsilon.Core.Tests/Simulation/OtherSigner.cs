using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Simulation;

/// <summary>A second signer of the zone (RFC 8901 model 2), and the operator who follows the runbook for it.</summary>
internal sealed class OtherSigner(World world)
{
    private static readonly ZoneVersion Content = ZoneText.Read(ZoneActions.FileWith(300, 300), "t.");
    private static readonly SigningPolicy Times = ZoneText.Policy with
    {
        Validity = TimeSpan.FromDays(3000),
        DnskeyTtl = 300,
    };

    private ZoneKey? _ksk, _zsk, _next, _retired;
    private List<ZoneKey> _ours = [];
    private bool _isServing;

    private KeyBook Book => world.Core.Book;

    private List<ZoneKey> Ours => [.. Book.Keys.Where(key => key.IsPublished && !key.IsForeign).Select(key => key.Key)];

    private IEnumerable<ZoneKey> Theirs => new[] { _ksk, _zsk, _next }.OfType<ZoneKey>();

    private ManagedKey? Unshared => Book.Keys.Find(key => key is { AwaitsSharing: true, IsPublished: true });

    private ManagedKey? Unwanted => Book.Keys.Find(
        key => KeyGoals.IsShared(key) && !Theirs.Contains(key.Key));

    private bool MayJoin => !_isServing && IsActive(_ksk) && IsActive(_zsk) && Book.Sets!.Ds.Earlier.IsEmpty
        && Book.Sets.Ds.Current.Has(_ksk!) && world.Parent.IsRight
        && world.Parent.LastChange + world.Parent.Ttl <= world.Now;

    public void Plan()
    {
        if (_ksk is not null && !Book.Keys.Exists(key => KeyGoals.IsShared(key) && key.Key.Equals(_ksk)))
            Leave();
        if (world.Core.IsSigning && (Unwanted is not null || Unshared is not null || IsActive(_next) || MayJoin
            || (_isServing && !Ours.SequenceEqual(_ours))))
        {
            world.Agenda.Once("other signer", () => world.Dice.Hours(72), Attend);
        }
    }

    public bool Join()
    {
        if (_ksk is not null || !world.Core.IsSigning)
            return false;
        var cipher = world.Core.Zone.State.Keys!.Zsk.Cipher;
        (_ksk, _zsk) = (world.Stores.Make(KeyRole.KeySigning, cipher), world.Stores.Make(KeyRole.ZoneSigning, cipher));
        return world.Core.Run(new AddForeignKeys(World.Origin, [_ksk, _zsk])) is not null;
    }

    public bool Roll()
    {
        if (!_isServing || _next is not null)
            return false;
        var key = world.Stores.Make(KeyRole.ZoneSigning, _zsk!.Cipher);
        _next = world.Core.Run(new AddForeignKeys(World.Origin, [key])) is null ? null : key;
        Serve();
        return _next is not null;
    }

    public bool Leave()
    {
        var wasServing = _isServing;
        (_ksk, _zsk, _next, _retired, _isServing) = (null, null, null, null, false);
        world.Note("the other signer leaves");
        world.Oracle.Serve("other signer", []);
        return wasServing;
    }

    private bool IsActive(ZoneKey? key) => Book.Keys.Exists(one => one.State == KeyState.Active && one.Key.Equals(key));

    private void Attend()
    {
        if (!world.Core.IsSigning)
            return;
        if (IsActive(_next))
            (_retired, _zsk, _next) = (_zsk, _next, null);
        _isServing |= world.Count("other signer serves", MayJoin);
        if (world.Omission != Omission.OtherSigner || _ours.Count == 0)
            _ours = Ours;
        Serve();
        if (Unshared is { } ours)
            world.Count("ZSK shared", world.Core.Run(new ApproveKey(World.Origin, ours.Key.Tag)) is not null);
        if (Unwanted is { } theirs)
            world.Core.Run(new RemoveForeignKey(World.Origin, theirs.Key.Tag));
    }

    private void Serve()
    {
        if (!_isServing)
            return;
        var keys = new ZoneKeys(World.Origin, _ksk!, _zsk!)
        {
            All = [.. Theirs.Append(_retired ?? _zsk!).Union(_ours)],
        };
        using var output = new SnapshotWriter(World.Origin, path: null);
        var mode = keys.Ksk.Algorithm == Algorithm.PRIVATEDNS ? SigningMode.OptIn : SigningMode.Nsec;
        new ZoneSigner(keys, Times, new SimulatedStores(), world.Agenda).Sign(Content, mode, null, output, new());
        world.Note($"the other signer publishes {string.Join(' ', keys.All.Select(key => key.Tag))}");
        world.Oracle.Serve("other signer", Answer.OfZone([.. new ZoneVersion(output.Finish()).Records()]));
    }
}
