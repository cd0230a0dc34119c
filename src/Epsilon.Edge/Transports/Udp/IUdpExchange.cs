namespace Epsilon.Edge.Transports.Udp;

/// <summary>Moves datagrams between one socket and one handler.</summary>
internal interface IUdpExchange
{
    /// <summary>The most queries that are handled between two flushes.</summary>
    const int BatchSize = 64;

    /// <summary>The room for a response, and the longest query. A longer one is dropped.</summary>
    const int MaxMessage = 4096;

    /// <summary>Waits for queries, for at most <see cref="UdpSockets.MaxWait"/>, and answers one batch.</summary>
    void AnswerBatch();

    /// <summary>Whether a datagram has ever been received.</summary>
    bool HasReceived { get; }

    /// <summary>Whether the socket has been closed, which is for good.</summary>
    bool IsClosed { get; }
}
