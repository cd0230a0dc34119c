using Epsilon.Core.Zones;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Rollovers;

/// <summary>A version names the keys that will sign next, so that edges can have their denials signed ahead.</summary>
public sealed class NextKeysTests : RolloverKit
{
    [Fact]
    public async Task A_published_zsk_is_named_until_it_signs_and_not_after_it_is_cancelled()
    {
        await Delegate("", Day);
        Assert.Null(Served.Keys!.Next);
        await Do(new RollKey(Origin, Zsk));
        Assert.NotNull(Served.Keys!.Next);
        await Do(new CancelRoll(Origin, Zsk));
        Assert.Null(Served.Keys!.Next);
        await PassUntil(() => !IsRolling);

        await Do(new RollKey(Origin, Zsk));
        var before = Served.Keys!;
        await PassUntil(() => Served.Keys!.Fingerprint != before.Fingerprint);

        Assert.Equal((before.NextFingerprint, 0UL), (Served.Keys!.Fingerprint, Served.Keys.NextFingerprint));
    }

    [Fact]
    public async Task The_zsk_that_ends_an_emergency_is_named_and_the_compromised_one_never()
    {
        await Delegate("", Day);
        var compromised = Served.Keys!.Zsk;

        await Do(new ReplaceKey(Origin, Zsk, KeyFault.Compromised) { Force = true });
        var standIn = Served.Keys!;
        await PassUntil(() => Served.Keys!.Fingerprint != standIn.Fingerprint);

        Assert.DoesNotContain(compromised, standIn.DataSigners.Concat(standIn.Next!.DataSigners));
        Assert.Equal(standIn.NextFingerprint, Served.Keys!.Fingerprint);
    }

    [Fact]
    public void The_last_step_of_an_algorithm_rollover_is_named()
    {
        var (old, next) = (RolloverVersions.Initial.Zsk, RolloverVersions.Final);
        var book = KeyBook.Of(next, Today).WithSets();
        book = book.Add(new ManagedKey(old, Zsk, KeyState.Retiring, Today) { Goal = KeyGoal.Removed }) with
        {
            Sets = book.Sets! with { Data = new(new([old, next.Zsk]), []) },
        };

        Assert.Equal(next.Fingerprint, book.ToZoneKeys()!.NextFingerprint);
    }
}
