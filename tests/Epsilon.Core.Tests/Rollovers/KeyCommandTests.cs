using Epsilon.Core.Zones;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Rollovers;

public sealed class KeyCommandTests : NodeKit
{
    private KeyBook Book => Node.Replicas[Origin]!.State.Book!;

    [Fact]
    public async Task A_roll_or_a_cancel_that_is_sent_again_after_a_restart_is_carried_out_once()
    {
        await Load("");
        ZoneCommand[] commands =
        [
            new RollKey(Origin, KeyRole.ZoneSigning) { Request = Request.For("first", "roll") },
            new CancelRoll(Origin, KeyRole.ZoneSigning) { Request = Request.For("second", "cancel") },
        ];

        foreach (var command in commands.Append(commands[0]))
        {
            await Succeed(command);
            await Stop();
            await Succeed(command);
        }

        Assert.Equal([KeyState.Active, KeyState.Active, KeyState.Removed], Book.Keys.Select(key => key.State));
    }

    [Fact]
    public async Task A_roll_that_has_begun_is_reported_as_begun_though_the_ksk_cannot_publish_its_key()
    {
        var ksk = (await Load("")).Keys!.Ksk;
        await Stop();
        File.Delete(Assert.Single(Directory.GetFiles(Folder.Keys, $"{ksk.Id}*")));

        var report = await Node.Run(new RollKey(Origin, KeyRole.ZoneSigning) { Request = Request.For("key", "roll") });

        Assert.Equal((null, KeyState.New), (report.Failure, report.Keys!.Book.SuccessorOf(KeyRole.ZoneSigning)!.State));
        Assert.Contains(ksk.Id, report.LaterFailure);
    }

    [Fact]
    public async Task An_rsa_key_has_the_size_of_the_policy_or_else_of_the_key_that_it_replaces()
    {
        static int BitsOf(ManagedKey key) => 8 * (key.Key.BareKey.Length - 4);
        await SetPolicy("algorithm=RSASHA256 keys.ksk-bits=1536 keys.zsk-bits=1024");
        await Load("");

        await SetPolicy("keys.ksk-bits= keys.zsk-bits=1280");
        await Succeed(new RollKey(Origin, KeyRole.KeySigning));
        await Succeed(new RollKey(Origin, KeyRole.ZoneSigning));

        Assert.Equal([1536, 1024, 1536, 1280], Book.Keys.Select(BitsOf));
    }
}
