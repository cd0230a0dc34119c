using Akka.Actor;

namespace Epsilon.Edge;

/// <summary>Answered with whether any query that was read is still without its response.</summary>
internal sealed record OwesAnswers;

/// <summary>The first step of an edge's stop.</summary>
public static class Draining
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(10);

    /// <summary>
    /// Waits until the edge has sent what it owes. It goes on answering meanwhile, but lets no more queries wait, or a
    /// busy edge would never be done.
    /// </summary>
    /// <param name="edge">An <see cref="EdgeActor"/>.</param>
    /// <returns>False if the patience ran out first.</returns>
    public static async Task<bool> RunAsync(IActorRef edge, EdgeState state, TimeSpan patience, TimeProvider time)
    {
        state.Budget.IsClosed = true;
        using var deadline = new CancellationTokenSource(patience, time);
        try
        {
            do
                await Task.Delay(Interval, time, deadline.Token).ConfigureAwait(false);
            while (await edge.Ask<bool>(new OwesAnswers(), deadline.Token).ConfigureAwait(false));
            return true;
        }
        catch (OperationCanceledException)
        {
            return false;
        }
    }
}
