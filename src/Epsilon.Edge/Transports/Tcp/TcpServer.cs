using System.Net.Sockets;
using Akka.Event;

namespace Epsilon.Edge.Transports.Tcp;

/// <summary>Accepts connections and serves them, all under one limit, until it is disposed.</summary>
internal sealed class TcpServer(
    int maxConnections, TimeSpan idleTimeout, Func<IQueryHandler> newHandler, TimeProvider time, ILoggingAdapter log)
    : IDisposable
{
    internal static readonly TimeSpan AcceptRetryDelay = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan WarningInterval = TimeSpan.FromMinutes(1);

    private readonly CancellationTokenSource _stopping = new();
    private readonly ConnectionTable _connections = new(maxConnections);
    private readonly HandlerPool _handlers = new(newHandler);

    public bool OwesAnswers => _connections.Any(connection => connection.OwesAnswers);

    /// <summary>Begins to take connections from a listening socket.</summary>
    public void Serve(Func<CancellationToken, ValueTask<Socket>> accept)
    {
        var stopping = _stopping.Token;
        _ = Task.Run(() => AcceptAllAsync(accept, stopping), stopping);
    }

    public void Dispose()
    {
        _stopping.Cancel();
        _stopping.Dispose();
        _connections.CloseAll();
    }

    private async Task AcceptAllAsync(Func<CancellationToken, ValueTask<Socket>> accept, CancellationToken stopping)
    {
        long? lastWarning = null;
        while (!stopping.IsCancellationRequested)
        {
            try
            {
                Admit(await accept(stopping));
            }
            catch (Exception e) when (e is OperationCanceledException or ObjectDisposedException
                or SocketException { SocketErrorCode: SocketError.OperationAborted })
            {
                return;
            }
            catch (SocketException e) when (e.SocketErrorCode is SocketError.ConnectionAborted
                or SocketError.ConnectionReset)
            {
                // The client gave up while it stood in the queue.
            }
            catch (Exception e)
            {
                // Descriptors or memory have run out. The client stays in the queue, so trying at once would spin.
                var pause = Task.Delay(AcceptRetryDelay, time, stopping);
                _connections.CloseIdle();
                if (lastWarning is not { } last || time.GetElapsedTime(last) >= WarningInterval)
                {
                    lastWarning = time.GetTimestamp();
                    log.Warning(
                        "Cannot accept a TCP connection: {0}. Check that `ulimit -n` is well above the limit of {1} "
                        + "connections.", e.Message, maxConnections);
                }

                await pause.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    private void Admit(Socket socket)
    {
        var connection = new TcpConnection(socket, _handlers, idleTimeout, time);
        if (_connections.TryAdd(connection))
            _ = Task.Run(() => ServeAsync(connection));
        else
            connection.Close();
    }

    private async Task ServeAsync(TcpConnection connection)
    {
        try
        {
            await connection.RunAsync();
        }
        catch (Exception e)
        {
            log.Error(e, "A query over TCP could not be handled, and its connection was closed.");
        }
        finally
        {
            _connections.Remove(connection);
        }
    }
}
