using Epsilon.Core.Clustering;
using Epsilon.Core.Clustering.Wire;
using Epsilon.Core.Health;
using Epsilon.Dns;
using Holding = Epsilon.Replication.Wire.Holding;

namespace Epsilon.Core.Tests.Health;

public sealed class ProblemTests
{
    [Theory]
    [InlineData(7, "", 30, null, null)]
    [InlineData(7, "", 31, "warning", "The edge e is behind. It has lacked a version for 31 seconds.")]
    [InlineData(7, "No room.", 0, "warning", "The edge e rejected a version. No room.")]
    [InlineData(0, "No room.", 0, "failed", "The edge e rejected a version, and has none to answer from. No room.")]
    public void What_an_edge_lacks_is_a_problem_of_the_zone(
        long version, string rejection, int lag, string? state, string? reason)
    {
        var holding = new Holding { Position = new() { Number = version }, Rejection = rejection };

        var health = EdgeProblems.OfTransfer("e", holding, TimeSpan.FromSeconds(lag));

        Assert.Equal((state, reason), (health?.State.ToText(), health?.Reason));
    }

    [Theory]
    [InlineData(1500, false)]
    [InlineData(100_000, true)]
    public void Other_nodes_hear_of_every_zone_in_trouble_or_else_how_many_are_left_out(int zones, bool isCut)
    {
        var problems = Enumerable.Range(0, zones).Select(number => new ZoneProblem(
            Name.Parse($"zone{number}.example."),
            new(number == zones - 1 ? HealthState.Failed : HealthState.Warning, new string('é', 600))));
        var wire = new NodeView { Node = "b" };

        (NodeHealth.Unknown with { Problems = [.. problems, .. problems] }).AddTo(wire);

        var heard = NodeHealth.From(wire);
        Assert.InRange(wire.CalculateSize(), 1, TlsTransport.LargestPayload * 2 / 3);
        Assert.Equal((zones, isCut), (heard.Problems.Count + heard.Untold, heard.Untold > 0));
        Assert.Equal(ZoneHealth.Failed($"{new string('é', 500)}..."), heard.Problems[0].Health);
        Assert.Contains("The core node b knows", heard.Problems[^1].Health.Reason, StringComparison.Ordinal);
    }
}
