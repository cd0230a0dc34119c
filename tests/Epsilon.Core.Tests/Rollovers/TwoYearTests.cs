using Epsilon.Core.Zones;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Rollovers;

public sealed class TwoYearTests : RolloverKit
{
    private static readonly TimeSpan DsTtl = 3 * Day;

    private readonly Random _random = new(7583);
    private int _changes;
    private int _restarts;

    [Fact]
    [Trait("Form", "Full")]
    public async Task No_resolver_finds_the_zone_bogus_in_two_years()
    {
        Settings = Settings with
        {
            Policy = ZoneText.Policy with { DnskeyTtl = 86_400 },
            Keys = KeyPolicy.Manual with { ZskLifetime = 90 * Day, KskLifetime = 200 * Day },
            EarlierSnapshots = 1,
        };
        await Delegate("www A 192.0.2.1\nslow 259200 TXT slow", DsTtl);
        var (start, moves, stalled) = (Today, 0, false);

        while (Today < start + (730 * Day))
        {
            // The HSM is away when the first successor of a ZSK is due to sign.
            var states = Book.Keys.ConvertAll(key => key.State);
            if (!stalled && Book.Find(Zsk, KeyState.Published) is { Until: not null })
                stalled = await LoseTheHsm();

            await Tick(IsRolling ? _random.Next(2, 12) * Hour : Day);
            await FollowCds();
            var hasMoved = !states.SequenceEqual(Book.Keys.Select(key => key.State));
            if (hasMoved ? ++moves % 4 == 0 : _random.Next(300) == 0)
                await Restart();
            if (hasMoved || _random.Next(10) == 0)
                await Change();
        }

        Assert.Empty(Caches.Faults);
        var removed = Book.Keys.Where(key => key.State == KeyState.Removed).ToLookup(key => key.Role);
        Assert.Equal((7, 3, true), (removed[Zsk].Count(), removed[Ksk].Count(), stalled));
        Assert.InRange(_restarts, 8, 30);
        Assert.All(Book.Keys, key => Assert.True(File.Exists(Path.Combine(Folder.Keys, $"{key.Key.Id}.pem"))));
        Assert.InRange(StoredSnapshots(), 1, 2);
    }

    private async Task<bool> LoseTheHsm()
    {
        Keys.Fault = FaultyKeyStore.Outage;
        await Pass(4 * Day);
        Assert.NotNull(Book.Find(Zsk, KeyState.Published));
        Keys.Fault = null;
        return true;
    }

    /// <summary>Each of the parent's servers takes its own time.</summary>
    private async Task FollowCds()
    {
        if (Cds is not { } cds || _random.Next(3) > 0)
            return;
        Parents[_random.Next(Parents.Length)].Ds = [AsDs(cds, DsTtl)];
        await Observe();
    }

    private async Task Restart()
    {
        await Stop();
        Time.Advance(_random.Next(3) * Hour);
        _restarts++;
        await Observe();
    }

    /// <summary>The longest TTL goes up and down, by a change or by a load.</summary>
    private Task Change()
    {
        var slow = $"slow {(++_changes % 2 == 0 ? 259_200 : 60)} TXT slow";
        return Do(_random.Next(4) == 0
            ? FileOf($"www A 192.0.2.1\n{slow}\nloaded TXT {_changes}")
            : new ChangeZone(Origin, ZoneText.Changes($"- slow TXT slow\n+ {slow}\n+ d{_changes} NS ns.other.")));
    }
}
