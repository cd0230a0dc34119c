using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Simulation;

/// <summary>One run: two years of a zone's life, and then as much calm as its rollovers need to end.</summary>
internal sealed class World
{
    public const string NoLifetime = "never";
    public static readonly Name Origin = Name.Parse("t.");

    private static readonly TimeSpan Life = TimeSpan.FromDays(730), LongestCalm = TimeSpan.FromDays(400);

    private readonly List<(DateTimeOffset At, Func<string> Line)> _log = [];

    public World(int seed, Omission omission = Omission.None)
    {
        (Dice, Omission) = (new(seed), omission);
        Propagation = TimeSpan.FromMinutes(Dice.Pick(10, 60, 360));
        (Oracle, Policy, History, Core) = (new(Agenda), new(this), new(this), new(this));
        (Servers, Parent, Zone) = (new(this), new(this), new(this));
        (Offline, Other, Emergencies) = (new(this), new(this), new(this));
    }

    public Dice Dice { get; }

    public Omission Omission { get; }

    public TimeSpan Propagation { get; }

    public Agenda Agenda { get; } = new();

    public SimulatedStores Stores { get; } = new();

    public Oracle Oracle { get; }

    public StoredPolicy Policy { get; }

    public History History { get; }

    public SimulatedCore Core { get; }

    public ZoneServers Servers { get; }

    public ParentZone Parent { get; }

    public ZoneActions Zone { get; }

    public OfflineMachine Offline { get; }

    public OtherSigner Other { get; }

    public Emergencies Emergencies { get; }

    public Dictionary<string, int> Counts { get; } = [];

    public DateTimeOffset Now => Agenda.Now;

    public bool IsCalm { get; private set; }

    /// <summary>Until when a server, a store or the parent has not kept up.</summary>
    public DateTimeOffset DisturbedUntil { get; private set; }

    public IEnumerable<string> Log => _log.Select(entry => $"{entry.At:yy-MM-dd HH:mm:ss} {entry.Line()}");

    public void Run()
    {
        Begin();
        var actions = new Actions(this);
        for (var end = Now + Life; Now < end; actions.TakeOne())
            Pass(Dice.Chance(40) ? Dice.Days(90) : Dice.Hours(Dice.Pick(2, 12, 72)));

        Note("== calm");
        (IsCalm, Core.CrashAfterVersion) = (true, null);
        Pass(TimeSpan.FromDays(31));
        for (var end = Now + LongestCalm; Ending.FaultIn(this) is { } fault; Pass(Dice.Days(10)))
            Assert.True(Now < end, fault);
    }

    public void Note(string line) => Note(() => line);

    public void Note(Func<string> line) => _log.Add((Now, line));

    public bool Count(string what, bool hasHappened = true)
    {
        if (hasHappened)
            Counts[what] = Counts.GetValueOrDefault(what) + 1;
        return hasHappened;
    }

    public void Disturb(string how, TimeSpan length)
    {
        Note($"{how} for {length}");
        Count(how);
        DisturbedUntil = new[] { DisturbedUntil, Now + length }.Max();
    }

    /// <summary>The length of an outage. It ends before signatures expire, since no engine could help that.</summary>
    public TimeSpan Outage(int mostDays) => Dice.UpTo(
        new[] { TimeSpan.FromDays(mostDays), Oracle.FirstExpiry - Now - TimeSpan.FromDays(2) }.Min());

    private void Begin()
    {
        var (validity, renewal) = Dice.Chance(10) ? (21, 10) : Dice.Pick((120, 20), (400, 30));
        var signing = Dice.Chance(5)
            ? "signing=opt-in"
            : $"signing={Dice.Pick(Actions.Modes)} algorithm={Dice.Pick(Actions.Algorithms)}";
        Assert.True(Policy.Set($"{signing} signatures.validity={validity}d signatures.renew-before={renewal}d "
            + $"signatures.jitter=0s keys.propagation={Propagation.TotalSeconds}s keys.parent-ds-ttl=1h "
            + $"keys.zsk-lifetime={Dice.Pick("90d", "365d", NoLifetime)} "
            + $"keys.ksk-lifetime={Dice.Pick("365d", NoLifetime)}"));
        Assert.True(!Parent.IsAsked || Policy.Set("parent=192.0.2.1:53"));
        if (Policy.Current.Algorithm is { } algorithm && Count("combined key", Dice.Chance(15)))
        {
            var key = new ManagedKey(Stores.Make(KeyRole.KeySigning, algorithm), KeyRole.KeySigning, KeyState.New, Now);
            Assert.NotNull(Core.Run(new AdoptKeys(Origin, [key])));
        }

        Assert.True(Zone.ChangeTtls());
    }

    /// <summary>The operator looks at the zone after each event, and at least every five days.</summary>
    private void Pass(TimeSpan length)
    {
        for (var (end, atOnce) = (Now + length, 0); Now < end; atOnce++)
        {
            Assert.True(atOnce < 1000, "Time does not pass.");
            Parent.Plan();
            Offline.Plan();
            Other.Plan();
            if (new[] { Agenda.Next, Core.Due, Now.AddDays(5), end }.Min() is { } next && next > Now)
            {
                (Agenda.Now, atOnce) = (next, 0);
                Oracle.CheckDates();
            }

            if (Agenda.Next <= Now)
                Agenda.RunNext();
            else if (Core.Due <= Now)
                Core.Upkeep();
        }
    }
}
