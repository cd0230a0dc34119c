using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Rollovers;

public sealed class KskTests : RolloverKit
{
    [Fact]
    public async Task The_model_catches_a_ds_that_was_confirmed_before_the_parent_had_it()
    {
        Settings = Settings with { Parents = [] };
        await BeginRollover(Day);

        await Do(new ConfirmDs(Origin, null, null));
        await PassUntil(() => !IsRolling);

        Assert.Contains("A DS RRset names no key", Assert.Single(Caches.Faults));
    }

    [Fact]
    public async Task The_operator_s_word_stands_in_for_the_parent_s_servers()
    {
        Settings = Settings with { Parents = [] };
        var (_, next) = await BeginRollover(3 * Day);
        await Pass(5 * Day);
        Assert.NotNull(Book.Find(Ksk, KeyState.Ready));

        SetParents(next);
        await Do(new ConfirmDs(Origin, null, 3 * Day));
        await PassUntil(() => !IsRolling);

        Assert.Empty(Caches.Faults);
    }

    [Fact]
    public async Task The_old_key_stays_for_the_ttl_seen_at_the_parent_though_the_policy_and_the_new_ds_have_less()
    {
        var (_, next) = await BeginRollover(7 * Day);
        Assert.True(Served.Data.Apex.Has(RecordType.CDNSKEY));

        SetParents(AsDs(next, Hour));
        var changed = Today;
        await PassUntil(() => !IsRolling);

        Assert.Empty(Caches.Faults);
        Assert.InRange(Today - changed, 7 * Day, 8 * Day);
        Assert.False(Served.Data.Apex.Has(RecordType.CDS) || Served.Data.Apex.Has(RecordType.CDNSKEY));
    }

    [Fact]
    public async Task A_server_that_lags_or_does_not_answer_holds_the_rollover_back()
    {
        var (_, next) = await BeginRollover(Day);

        Parents[0].Ds = [next];
        await Pass(3 * Day);
        Parents[1].Refuses = true;
        await Pass(3 * Day);
        Assert.NotNull(Book.Find(Ksk, KeyState.Ready));

        (Parents[1].Ds, Parents[1].Refuses) = ([next], false);
        await PassUntil(() => !IsRolling);
        Assert.Empty(Caches.Faults);
    }

    [Theory]
    [InlineData(600)]
    [InlineData(1)]
    public async Task The_old_key_stays_if_the_parent_goes_back(int minutesBeforeRemoval)
    {
        var (old, next) = await BeginRollover(Day);
        SetParents(next);
        await PassUntil(() => Book.Find(Ksk, KeyState.Retired) is not null);
        var early = TimeSpan.FromMinutes(minutesBeforeRemoval);
        Time.Advance(Book.Find(Ksk, KeyState.Retired)!.Until!.Value - Today - early);
        await Observe();

        Parents[1].Ds = [old];
        await Pass(5 * Day);
        Assert.NotNull(Book.Find(Ksk, KeyState.Retired));

        SetParents(next);
        await PassUntil(() => !IsRolling);
        Assert.Empty(Caches.Faults);
    }

    [Fact]
    public async Task A_load_and_a_rollback_keep_the_request_to_the_parent()
    {
        var (_, next) = await BeginRollover(Day);

        await Do(FileOf("other A 192.0.2.1", SigningMode.Nsec));
        Assert.Equal(next, AsDs(Cds!, Day));
        await Stop();
        await Do(FileOf("third A 192.0.2.1", SigningMode.Nsec));
        await Do(new RollBackZone(Origin, new Serial(Served.Data.Serial.Value - 1)));

        Assert.Equal(next, AsDs(Cds!, Day));
        Assert.Empty(Caches.Faults);
    }

    private async Task<(ResourceRecord Old, ResourceRecord Next)> BeginRollover(TimeSpan dsTtl)
    {
        var old = await Delegate("", dsTtl);
        await Do(new RollKey(Origin, Ksk));
        Assert.Null(Cds);
        await PassUntil(() => Cds is not null);
        return (old, AsDs(Cds!, dsTtl));
    }
}
