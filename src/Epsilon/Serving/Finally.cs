namespace Epsilon.Serving;

/// <summary>Lets a step of a stop take its place among the things that are disposed.</summary>
internal sealed class Finally(Func<Task> step) : IAsyncDisposable
{
    public async ValueTask DisposeAsync() => await step();
}
