using Akka.Actor;
using Epsilon.Core.Clustering;
using Microsoft.Extensions.Hosting;

namespace Epsilon.Serving;

/// <summary>
/// Asks the other core nodes about themselves every second. That brings the problems that they know of, and their
/// clocks and those of this node's edges are compared with its own.
/// </summary>
internal sealed class MemberWatch(CoreService core, IHostApplicationLifetime lifetime, TimeProvider time)
    : ServerService(lifetime)
{
    protected override async Task RunAsync(CancellationToken stopping)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1), time);
        while (await timer.WaitForNextTickAsync(stopping))
        {
            try
            {
                if (core.Node is { } node)
                    core.Skews.NoteAll(await MeasureAsync(node.Census, stopping));
            }
            catch (Exception error) when (error is InvalidOperationException or AkkaException)
            {
                // The actor system has ended under the question, and the next tick asks the one after it.
            }
        }
    }

    private static async Task<List<(string, TimeSpan?)>> MeasureAsync(Census census, CancellationToken stopping)
    {
        var members = await census.AskAsync(stopping);
        var edges = members.Where(member => member.Address == census.Name).SelectMany(own => own.Answer?.Edges ?? []);
        return
        [
            .. members.Select(member => ($"the core node {member.Address}", member.ClockSkew)),
            .. edges.Select(edge => ($"the edge {edge.Name}", edge.Totals?.ClockSkew)),
        ];
    }
}
