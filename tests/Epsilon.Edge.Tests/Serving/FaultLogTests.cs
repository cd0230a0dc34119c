using Epsilon.Edge.Serving;

namespace Epsilon.Edge.Tests.Serving;

[Obsolete("It tests a type that is kept for programs built against release 0.1.0.")]
public sealed class FaultLogTests
{
    [Fact]
    public void A_thousand_faults_take_ten_entries()
    {
        List<string> entries = [];
        var log = new FaultLog(entries.Add);

        for (var number = 1; number <= 1000; number++)
            log.Report(new InvalidOperationException($"fault {number}"));

        Assert.Equal(10, entries.Count);
        Assert.EndsWith("(1 so far): System.InvalidOperationException: fault 1", entries[0]);
        Assert.EndsWith("(512 so far): System.InvalidOperationException: fault 512", entries[^1]);
    }
}
