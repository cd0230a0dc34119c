using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Replication.Tests;

public sealed class LogThrottleTests
{
    [Fact]
    public void A_period_passes_each_line_once_and_twenty_in_all()
    {
        var (time, lines) = (new FakeTimeProvider(), new List<string>());
        var throttle = new LogThrottle(time);

        for (var number = 0; number < 1000; number++)
            throttle.Write($"fault {number / 2}", lines.Add);
        time.Advance(TimeSpan.FromMinutes(1));
        throttle.Write("fault 0", lines.Add);

        Assert.Equal(["fault 18", "fault 19 More like it are left out for a while.", "fault 0"], lines[18..]);
    }
}
