namespace Epsilon.Edge.Transports.Udp;

/// <summary>A thread that answers batch after batch, until it is stopped, its socket is closed, or it fails.</summary>
internal sealed class UdpLoop
{
    /// <summary>A handler that hangs must not hang the shutdown too.</summary>
    private static readonly TimeSpan StopTimeout = TimeSpan.FromSeconds(5);

    private readonly Thread _thread;
    private volatile bool _stopping;

    /// <param name="failed">Told the cause, and whether the loop had got as far as receiving.</param>
    public UdpLoop(Func<IUdpExchange> open, Action<Exception, bool> failed)
    {
        _thread = new Thread(() => Run(open, failed)) { Name = "epsilon-udp", IsBackground = true };
        _thread.UnsafeStart();
    }

    public void Stop()
    {
        _stopping = true;
        _thread.Join(StopTimeout);
    }

    private void Run(Func<IUdpExchange> open, Action<Exception, bool> failed)
    {
        IUdpExchange? exchange = null;
        try
        {
            exchange = open();
            while (!_stopping && !exchange.IsClosed)
                exchange.AnswerBatch();
        }
        catch (Exception e)
        {
            if (!_stopping)
                failed(e, exchange is { HasReceived: true });
        }
    }
}
