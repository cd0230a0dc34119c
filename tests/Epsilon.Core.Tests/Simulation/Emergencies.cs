using System.Globalization;
using System.Text.RegularExpressions;
using Epsilon.Core.Zones;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Simulation;

/// <summary>Gives keys up, and holds the engine to what the command foretells.</summary>
internal sealed partial class Emergencies(World world)
{
    private List<ushort> GivenUp =>
    [
        .. world.Core.Book.Keys.Where(key => key.Fault != KeyFault.None && key.State != KeyState.Removed)
            .Select(key => key.Key.Tag),
    ];

    public bool GiveUp(KeyRole role, KeyFault fault)
    {
        var keys = world.Core.Book.Keys.FindAll(key =>
            key is { State: not KeyState.Removed, Fault: KeyFault.None, Key.IsPublicOnly: false } && key.Role == role);
        if (!world.Core.IsSigning || keys.Count == 0)
            return false;

        var key = world.Dice.Pick(keys).Key;
        world.Note($"the key {key.Tag} is {fault.ToText()}");
        world.Count("emergency in a rollover", world.Core.Book.IsRolling);
        return world.Core.Run(new ReplaceKey(World.Origin, role, fault, key.Tag), onDecided: forecast =>
        {
            if (fault == KeyFault.Lost)
                world.Stores.Lost.Add(key);
            Heed(forecast, [.. GivenUp, key.Tag]);
        }) is not null;
    }

    /// <summary>For a promise that holds only if the parent acts by a deadline, and all servers keep up.</summary>
    public void ExcuseIfLate(List<ushort> tags, DateTimeOffset deadline, DateTimeOffset expiry)
    {
        var began = world.Now;
        world.Agenda.After(new[] { expiry - world.Propagation - began, TimeSpan.Zero }.Max(), () =>
        {
            // Undisturbed, the parent has a new DS and Epsilon knows it within three days.
            var isLate = new[] { began, world.DisturbedUntil, world.Parent.LastRequest }.Max().AddDays(3) > deadline;
            if (!isLate || world.Core.Zone.State.Keys is not { Bundle.Expiry: { } end } keys)
                return;

            // Frozen records last longer once their CDS is dropped, if that had the first signature to expire.
            if (end != expiry && !(world.Core.Book.IsFrozen && keys.KeySigners.Any(key => tags.Contains(key.Tag))))
                return;

            // The ZSK goes with the keys whose signatures have run out, and stays in caches after them.
            world.Note("the deadline is missed");
            world.Oracle.Excuse(tags);
            world.Oracle.Excuse([keys.Zsk.Tag], end + ZoneServers.Expire + TimeSpan.FromDays(3));
        });
    }

    [GeneratedRegex(@"lasts until (.{20}).*the DS by (.{20})")]
    private static partial Regex Deadline();

    private void Heed(string forecast, List<ushort> tags)
    {
        world.Note(forecast);
        if (world.Count("break foretold", forecast.Contains("bogus", StringComparison.Ordinal)))
        {
            world.Oracle.Excuse(tags);
            return;
        }

        Assert.Contains("no break", forecast);
        world.Count("no break foretold");
        if (Deadline().Match(forecast) is { Success: true, Groups: var times })
        {
            DateTimeOffset TimeOf(int group) => DateTimeOffset.Parse(times[group].Value, CultureInfo.InvariantCulture);
            ExcuseIfLate(tags, TimeOf(2), TimeOf(1));
        }
    }
}
