using Epsilon.Core.Zones;

namespace Epsilon.Core.Tests.Zones;

public sealed class JobRunnerTests
{
    [Fact]
    public async Task A_job_waits_for_the_last_one_of_its_zone_and_for_no_other()
    {
        var (runner, released) = (new JobRunner(), new TaskCompletionSource());
        var first = runner.RunAsync("a.", () => released.Task.Wait(TestNode.Patience), onlyReads: false, default);
        var second = runner.RunAsync("a.", () => released.Task.IsCompleted, onlyReads: false, default);

        Assert.False(await runner.RunAsync("b.", () => released.Task.IsCompleted, onlyReads: false, default));
        released.SetResult();

        Assert.True(await first);
        Assert.True(await second);
    }

    [Fact]
    public async Task Jobs_that_hang_keep_no_reader_waiting()
    {
        var (runner, released) = (new JobRunner(), new TaskCompletionSource());
        var hanging = Enumerable.Range(0, Environment.ProcessorCount + 16).Select(zone =>
            runner.RunAsync($"{zone}", () => released.Task.Wait(TestNode.Patience), onlyReads: false, default))
            .ToList();

        Assert.False(await runner.RunAsync("b.", () => released.Task.IsCompleted, onlyReads: true, default));
        released.SetResult();
        Assert.DoesNotContain(false, await Task.WhenAll(hanging));
    }
}
