using System.Collections.Concurrent;
using System.Globalization;
using Epsilon.Core.Zones;
using Xunit.Abstractions;

namespace Epsilon.Core.Tests.Simulation;

public sealed class SimulationTests(ITestOutputHelper output)
{
    private static readonly string[] Events =
    [
        .. Actions.All.Select(action => action.Name), .. History.Rollovers, "confirm", "slow parent",
        "parent follows CDS", "parent keeps both", "other signer serves", "ZSK shared", "backup restored",
        "break foretold", "no break foretold", "emergency in a rollover", "combined key",
    ];

    public static TheoryData<Omission> Waits =>
        [.. Enum.GetValues<Omission>().Except([Omission.None, Omission.Resigning])];

    [Fact]
    public void No_resolver_finds_the_zone_bogus_and_every_rollover_ends() =>
        Assert.Empty(Events.Except(Simulate(from: 1, seeds: 40, threads: 1).Keys));

    [Fact]
    public void Two_steps_at_one_moment_each_wait_for_the_edge() =>
        Assert.NotEmpty(Simulate(from: 5352, seeds: 1, threads: 1));

    [Fact]
    public void An_offline_ksk_takes_over_from_a_lost_one_that_had_stood_in_for_the_zsk() =>
        Assert.NotEmpty(Simulate(from: 7347, seeds: 1, threads: 1));

    /// <summary>tests/simulate runs this, and sets the variables.</summary>
    [Fact]
    [Trait("Form", "Long")]
    public void Many_seeds_pass()
    {
        var counts = Simulate(Number("SIMULATE_FROM", 1), Number("SIMULATE_SEEDS", 10_000), Environment.ProcessorCount);
        foreach (var (what, count) in counts.OrderBy(entry => entry.Key, StringComparer.Ordinal))
            output.WriteLine($"{count,9} {what}");
    }

    [Theory]
    [MemberData(nameof(Waits))]
    public void Without_any_one_wait_the_zone_goes_bogus(Omission omission) =>
        Assert.Contains(Failures(omission), failure => failure is BogusException);

    /// <summary>The zone rules are ahead of the oracle here, since one version alone would be bogus.</summary>
    [Fact]
    public void Without_the_wait_for_new_signatures_a_step_breaks_a_zone_rule() => Assert.Contains(
        Failures(Omission.Resigning), failure => failure is RefusalException && failure.Message.Contains("zone rule"));

    [Fact]
    public void A_seed_replays_its_run()
    {
        var (one, other) = (new World(1), new World(1));

        one.Run();
        other.Run();

        Assert.Equal(one.Log, other.Log);
    }

    private static IEnumerable<Exception?> Failures(Omission omission) =>
        Enumerable.Range(1, 200).Select(seed => Record.Exception(new World(seed, omission).Run));

    private static int Number(string name, int otherwise) =>
        Environment.GetEnvironmentVariable(name) is { } text
            ? int.Parse(text, CultureInfo.InvariantCulture)
            : otherwise;

    /// <summary>Returns how often each thing happened. It fails with the log of the first seed that does.</summary>
    private static ConcurrentDictionary<string, int> Simulate(int from, int seeds, int threads)
    {
        var (counts, next) = (new ConcurrentDictionary<string, int>(), from - 1);
        var failures = new ConcurrentDictionary<int, (Exception Error, string Log)>();
        void Work()
        {
            while (Interlocked.Increment(ref next) is var seed && seed < from + seeds && failures.Count < 100)
            {
                var world = new World(seed);
                if (Record.Exception(world.Run) is { } error)
                    failures[seed] = (error, string.Join('\n', world.Log));
                foreach (var (what, count) in world.Counts)
                    counts.AddOrUpdate(what, count, (_, sum) => sum + count);
            }
        }

        // The signer waits for the thread pool, so these must not take its threads.
        var workers = Enumerable.Range(0, threads).Select(_ => new Thread(Work)).ToList();
        workers.ForEach(worker => worker.Start());
        workers.ForEach(worker => worker.Join());

        var failed = failures.OrderBy(failure => failure.Key).ToList();
        if (failed is [var (first, (cause, log)), ..])
        {
            Assert.Fail(string.Concat(failed.Select(one => $"Seed {one.Key}: {one.Value.Error.Message}\n"))
                + $"This replays the first: tests/simulate --from {first} --seeds 1\n{log}\n{cause}");
        }

        return counts;
    }
}
