using Grpc.Core;

namespace Epsilon.Replication.Audit;

/// <summary>Brings an edge's entries to any core node that stores them.</summary>
/// <param name="cores">In the order in which they are asked.</param>
internal sealed class AuditReporter(Func<IEnumerable<CoreConnection>> cores, TimeProvider time)
{
    private static readonly TimeSpan AnswerTimeout = TimeSpan.FromSeconds(10);

    /// <summary>A node of release 0.1.0 does not know the call, so the entries wait for one that does.</summary>
    public async Task<bool> SendAsync(IReadOnlyList<AuditEntry> entries)
    {
        var batch = new AuditBatch { Entries = { entries } };
        foreach (var core in cores())
        {
            using var deadline = new CancellationTokenSource(AnswerTimeout, time);
            try
            {
                await core.Audit.ReportAsync(batch, cancellationToken: deadline.Token).ConfigureAwait(false);
                return true;
            }
            catch (Exception error) when (error is RpcException or ObjectDisposedException)
            {
                // The link itself logs a node that is away.
            }
        }

        return false;
    }
}
