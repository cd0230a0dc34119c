using System.Collections.Concurrent;
using Epsilon.Replication.Wire;

namespace Epsilon.Replication;

/// <summary>The requests for secondaries' serials on one stream. They run beside it, and end with it.</summary>
internal sealed class SecondaryRequests(AskSecondaries? ask) : IDisposable
{
    private readonly CancellationTokenSource _ending = new();
    private readonly ConcurrentQueue<SecondaryReport> _finished = [];

    public void Take(FromCore message)
    {
        if (message.SecondaryRequest is not null && ask is not null)
            _ = KeepAsync(ask(message.Origin.ToName().ToLower(), _ending.Token));
    }

    /// <summary>Gives each report once.</summary>
    public SecondaryReport? NextReport() => _finished.TryDequeue(out var report) ? report : null;

    public void Dispose()
    {
        _ending.Cancel();
        _ending.Dispose();
    }

    private async Task KeepAsync(Task<SecondaryReport> asking) => _finished.Enqueue(await asking.ConfigureAwait(false));
}
