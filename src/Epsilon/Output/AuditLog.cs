using System.Collections.Concurrent;
using Epsilon.Api;
using Epsilon.Replication.Audit;
using Microsoft.Extensions.Logging;

namespace Epsilon.Output;

/// <summary>
/// Writes entries of the audit trail to the log from a thread of its own, so that a slow log holds up no change.
/// </summary>
internal sealed class AuditLog : IDisposable
{
    private const int MostWaiting = 10_000;

    private readonly BlockingCollection<AuditEntry> _waiting = new(MostWaiting);
    private readonly bool _logsChanges;
    private readonly Thread _writer;
    private long _dropped;

    /// <param name="logsChanges">Whether a client's edit of records gets a line.</param>
    public AuditLog(ILogger log, bool logsChanges)
    {
        (_logsChanges, _writer) = (logsChanges, new Thread(() => Run(log)) { IsBackground = true, Name = "audit-log" });
        _writer.Start();
    }

    public void Write(AuditEntry entry)
    {
        try
        {
            if ((_logsChanges || entry.Names.Count == 0 || entry.Via == Via.Epsilon) && !_waiting.TryAdd(entry))
                Interlocked.Increment(ref _dropped);
        }
        catch (InvalidOperationException)
        {
            // The process is ending, and its log has been closed.
        }
    }

    /// <summary>Writes what is waiting, unless the log is stuck. It can be called again.</summary>
    public void Dispose()
    {
        _waiting.CompleteAdding();
        _writer.Join(TimeSpan.FromSeconds(2));
    }

    private void Run(ILogger log)
    {
        foreach (var entry in _waiting.GetConsumingEnumerable())
        {
            var document = AuditEntryDocument.Of(entry) with { Names = null };
            log.Audited(document);
            if (_waiting.Count == 0 && Interlocked.Exchange(ref _dropped, 0) is > 0 and var dropped)
                log.AuditLinesDropped(dropped);
        }
    }
}
