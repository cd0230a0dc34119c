using Epsilon.Core.Health;
using Epsilon.Core.Zones;
using Epsilon.Dns;

namespace Epsilon.Core.Tests.Scheduling;

public sealed class PassivationTests : NodeKit
{
    [Fact]
    public async Task An_idle_zone_loses_its_actor_and_is_woken_for_its_renewal()
    {
        await Load("a A 192.0.2.1");

        await Until(() => Node.State.Actors.IsEmpty);
        Assert.True(Serves("a.t. 3600 A 192.0.2.1"));
        Time.Advance(TimeSpan.FromDays(12));

        await UntilRenewed();
        await Until(() => Node.State.Actors.IsEmpty);
    }

    [Fact]
    public async Task Changes_that_meet_a_passivating_actor_are_all_made_once()
    {
        await Load("");

        for (var number = 0; number < 20; number++)
        {
            Time.Advance(ZoneActor.IdleTimeout + TimeSpan.FromSeconds(1));
            await Succeed(new ChangeZone(Origin, ZoneText.Changes($"+ a{number} TXT x")));
        }

        Assert.Equal(new Serial(21), Served.Data.Serial);
    }

    [Fact]
    public async Task A_restart_serves_a_stored_zone_without_its_actor_and_without_writing()
    {
        await Load("a A 192.0.2.1");
        await Stop();
        var events = StoredEvents();

        await Node.Core.ServingStored.WaitAsync(TestNode.Patience);

        Assert.True(Serves("a.t. 3600 A 192.0.2.1"));
        Assert.Empty(Node.State.Actors);
        Assert.Equal(events, StoredEvents());
    }

    [Fact]
    public async Task A_zone_whose_ksk_is_missing_is_served_with_a_warning_until_the_key_is_back()
    {
        var ksk = (await Load("a A 192.0.2.1")).Keys!.Ksk;
        await Stop();
        var file = Assert.Single(Directory.GetFiles(Folder.Keys, $"{ksk.Id}*"));
        File.Move(file, Scratch.PathOf("ksk"));

        await Until(() => Health.Reason?.Contains($"The KSK {ksk.Tag} cannot sign") == true);
        Assert.Equal(HealthState.Warning, Health.State);
        await Succeed(new ChangeZone(Origin, ZoneText.Changes("+ b TXT x")));
        await Until(() => Node.State.Actors.IsEmpty);
        File.Move(Scratch.PathOf("ksk"), file);

        await Until(() => Health == ZoneHealth.Ok);
    }
}
