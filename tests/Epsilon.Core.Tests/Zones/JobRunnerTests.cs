using Epsilon.Core.Zones;

namespace Epsilon.Core.Tests.Zones;

public sealed class JobRunnerTests
{
    [Fact]
    public async Task A_job_waits_for_the_last_one_of_its_zone_and_for_no_other()
    {
        var (runner, released) = (new JobRunner(), new TaskCompletionSource());
        var first = runner.RunAsync("a.", () => released.Task.Wait(TestNode.Patience), default);
        var second = runner.RunAsync("a.", () => released.Task.IsCompleted, default);

        Assert.False(await runner.RunAsync("b.", () => released.Task.IsCompleted, default));
        released.SetResult();

        Assert.True(await first);
        Assert.True(await second);
    }
}
