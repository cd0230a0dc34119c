using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using static Epsilon.Dnssec.KeyRole;

namespace Epsilon.Core.Tests.Simulation;

/// <summary>All that can happen to a zone. Each action returns whether it took place.</summary>
internal sealed class Actions(World world)
{
    public static readonly string[] Modes = ["white-lies", "compact", "nsec", "nsec3", "nsec3-opt-out"];
    public static readonly string[] Algorithms = ["ED25519", "ECDSAP256SHA256", "RSASHA256"];

    public static readonly (string Name, int Weight, Func<Actions, bool> Take)[] All =
    [
        ("roll ZSK", 5, on => on.Run(new RollKey(World.Origin, ZoneSigning))),
        ("roll KSK", 5, on => on.Run(new RollKey(World.Origin, KeySigning))),
        ("cancel ZSK", 2, on => on.Cancel(ZoneSigning)),
        ("cancel KSK", 2, on => on.Cancel(KeySigning)),
        ("roll and cancel", 3, on => on.RollAndCancel()),
        ("import key", 1, on => on.Import()),
        ("roll and approve", 1, on => on.RollAndApprove()),
        ("purge", 1, on => on.Run(new PurgeKeys(World.Origin, TimeSpan.Zero))),
        ("set algorithm", 4, on => on.Set("algorithm", Algorithms)),
        ("set KSK store", 3, on => on.Set("ksk-store", SimulatedStores.Names)),
        ("set ZSK store", 2, on => on.Set("zsk-store", SimulatedStores.Names)),
        ("set offline", 2, on => on.World.Policy.Set("ksk-store=offline standby-ksk-store=none")),
        ("set standby KSK", 3, on => on.Set("standby-ksk-store", "none", "spare", "spare", "hsm")),
        ("set mode", 3, on => on.SetMode()),
        ("set standby", 1, on => on.Set("standby", "none", "existing", "nsec3")),
        ("set unsigned", 2, on => on.GoUnsigned()),
        ("set DNSKEY TTL", 3, on => on.Set("signatures.dnskey-ttl", "5m", "1h", "1d", "2d")),
        ("set lifetime", 1, on => on.Set("keys.zsk-lifetime", "60d", "200d", World.NoLifetime)),
        ("set propagation", 1, on => on.Set("keys.propagation", $"{on.World.Propagation.TotalSeconds}s", "12h")),
        ("change TTLs", 3, on => on.World.Zone.ChangeTtls()),
        ("lose ZSK", 1, on => on.World.Emergencies.GiveUp(ZoneSigning, KeyFault.Lost)),
        ("lose KSK", 1, on => on.World.Emergencies.GiveUp(KeySigning, KeyFault.Lost)),
        ("compromise ZSK", 1, on => on.World.Emergencies.GiveUp(ZoneSigning, KeyFault.Compromised)),
        ("compromise KSK", 1, on => on.World.Emergencies.GiveUp(KeySigning, KeyFault.Compromised)),
        ("roll offline KSK", 4, on => on.World.Offline.Roll()),
        ("lose offline KSK", 2, on => on.World.Offline.ReplaceLost()),
        ("other signer joins", 2, on => on.World.Other.Join()),
        ("other signer rolls", 3, on => on.World.Other.Roll()),
        ("other signer leaves", 3, on => on.World.Other.Leave()),
        ("back up", 2, on => on.World.Zone.BackUp()),
        ("remove and restore", 2, on => on.World.Zone.RemoveAndRestore()),
        ("restore to an empty database", 1, on => on.World.Zone.RestoreToEmptyDatabase()),
        ("remove and load", 2, on => on.World.Zone.RemoveAndLoad()),
        ("go presigned", 2, on => on.World.Zone.GoPresigned()),
        ("parent goes back", 3, on => on.World.Parent.GoBack()),
        ("parent adds a stray DS", 1, on => on.World.Parent.AddStrayDs()),
        ("cut off edge", 3, on => on.CutOffEdge()),
        ("lower TTLs behind an edge", 2, on => on.LowerTtlsBehindEdge()),
        ("store outage", 3, on => on.Spoil(on.World.Stores.Away)),
        ("signer lags", 2, on => on.Spoil(on.World.Stores.Lagging)),
        ("crash now", 2, on => on.Crash()),
        ("crash after a version", 2, on => (on.World.Core.CrashAfterVersion = () => on.World.Outage(3)) is not null),
        ("node of 0.1.0 writes", 2, on => on.DropSets()),
        ("roll under 0.1.0", 2, on => on.RollUnderFirstRelease()),
    ];

    private static readonly string[] OfFirstRelease =
        ["roll ZSK", "roll KSK", "roll and cancel", "roll under 0.1.0", "change TTLs", "set DNSKEY TTL", "set mode"];

    /// <summary>Most runs leave out some actions, so that the others meet more often.</summary>
    private readonly List<int> _choices = ChoicesOf(world.Dice);

    private World World => world;

    /// <summary>Tries a few, since many are possible only in some states.</summary>
    public void TakeOne()
    {
        for (var tries = 0; tries < 3; tries++)
        {
            var (name, _, take) = All[world.Dice.Pick(_choices)];
            world.Note($"== {name}");
            if (world.Count(name, take(this)))
                return;
        }
    }

    private static List<int> ChoicesOf(Dice dice)
    {
        var (share, isOrdinary) = (dice.Pick(30, 60, 100), dice.Chance(10));
        return
        [
            .. All.Index()
                .Where(one => isOrdinary
                    ? OfFirstRelease.Contains(one.Item.Name)
                    : one.Index == 0 || dice.Chance(share))
                .SelectMany(one => Enumerable.Repeat(one.Index, one.Item.Weight)),
        ];
    }

    private bool Run(ZoneCommand command) => world.Core.Run(command) is not null;

    private bool Set(string name, params string[] values) => world.Policy.Set($"{name}={world.Dice.Pick(values)}");

    private bool SetMode() => world.Policy["signing"] != "presigned" && Set("signing", Modes);

    /// <summary>If the operator has confirmed that there is no DS, and now there is, that comes first.</summary>
    private bool GoUnsigned() => world.Policy["signing"] != "presigned" && world.Parent.CorrectLastWord()
        && world.Policy.Set("signing=off") && Later(world.Dice.Days(world.Dice.Pick(3, 30)), () => SetMode());

    /// <summary>Without servers to ask, the operator has to make sure that the parent lacks the new DS.</summary>
    private bool Cancel(KeyRole role) => world.Core.Book.SuccessorOf(role) is { } successor
        && (world.Parent.IsAsked || !world.Oracle.HoldsDs(successor.Key.Tag))
        && Run(new CancelRoll(World.Origin, role));

    private bool RollAndCancel()
    {
        var role = world.Dice.Pick(KeySigning, KeySigning, ZoneSigning);
        return Run(new RollKey(World.Origin, role)) && Later(
            world.Dice.Hours(world.Dice.Pick(1, 8, 48)), () => world.Count($"cancel {role.ToText()}", Cancel(role)));
    }

    private bool Import()
    {
        if (!world.Core.IsSigning)
            return false;
        var role = world.Dice.Pick(KeySigning, ZoneSigning);
        var key = world.Stores.Make(role, world.Core.Zone.State.Keys!.Zsk.Cipher);
        key = key.In(world.Policy.Current.OnlineStoreOf(role));
        return Run(new AdoptKeys(World.Origin, [new ManagedKey(key, role, KeyState.New, world.Now)]));
    }

    private bool RollAndApprove() => Spoil(world.Stores.Lagging, world.Policy.Current.ZskStore)
        && Run(new RollKey(World.Origin, ZoneSigning)) && world.Core.Book.Keys.Find(key => key.AwaitsProof) is { } key
        && Run(new ApproveKey(World.Origin, key.Key.Tag));

    private bool CutOffEdge()
    {
        if (!world.Servers.HasEdge || world.Servers.IsEdgeCutOff)
            return false;
        var length = world.Outage(9);
        world.Disturb("edge cut off", length);
        world.Servers.CutOffEdge(length);
        return true;
    }

    private bool LowerTtlsBehindEdge() => world.Servers.HasEdge && world.Policy.Set("signatures.dnskey-ttl=1d")
        && CutOffEdge() && world.Policy.Set("signatures.dnskey-ttl=5m") && world.Zone.SetTtls(300, 300)
        && Later(world.Dice.Days(3), () => Run(new RollKey(World.Origin, ZoneSigning)));

    private bool Spoil(HashSet<string> stores, string? name = null)
    {
        var (store, length) = (name ?? world.Dice.Pick(SimulatedStores.Names), world.Outage(5));
        if (!stores.Add(store))
            return false;
        world.Disturb($"trouble in the store {store}", length);
        return Later(length, () =>
        {
            stores.Remove(store);
            world.Core.Upkeep();
        });
    }

    private bool Crash()
    {
        if (!world.Core.IsUp)
            return false;
        world.Core.Crash(world.Outage(3));
        return true;
    }

    private bool Later(TimeSpan delay, Action action)
    {
        world.Agenda.After(delay, action);
        return true;
    }

    private bool RollUnderFirstRelease()
    {
        foreach (var hours in new[] { 1, 8, 24, 72 })
            Later(world.Dice.Hours(hours), () => world.Count("node of 0.1.0 writes", DropSets()));
        return Run(new RollKey(World.Origin, world.Dice.Pick(KeySigning, ZoneSigning)));
    }

    /// <summary>Release 0.1.0 writes the book without what it does not know. It must not meet newer features.</summary>
    private bool DropSets()
    {
        var (book, policy) = (world.Core.Book, world.Policy.Current);
        var live = book.Keys.FindAll(key => key.State != KeyState.Removed || book.Sets?.Mentions(key.Key) == true);
        if (!world.Core.IsSigning || !book.IsRolling || policy.Mode == SigningMode.Off || !book.Response.IsEmpty
            || policy.StandbyKskStore is not null || book.Sets!.Ds.All.Any(set => set.Keys.Count != 1)
            || live.Exists(key => key.Fault != KeyFault.None || key.Key.Store != ZoneKey.DefaultStore
                || key.Key.Cipher != live[0].Key.Cipher || key.Goal > KeyGoal.Removed)
            || (policy.KskStore, policy.ZskStore) != (ZoneKey.DefaultStore, ZoneKey.DefaultStore))
        {
            return false;
        }

        var entry = BookEntry.From(book)!;
        (entry.Sets, entry.ParentSince, entry.LastServed) = (null, 0, null);
        foreach (var key in entry.Keys)
            (key.Goal, key.AwaitsProof) = (0, false);
        world.Core.Zone.CommitBook(entry);
        world.Core.Upkeep();
        return true;
    }
}
