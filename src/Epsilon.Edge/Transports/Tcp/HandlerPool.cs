using System.Collections.Concurrent;

namespace Epsilon.Edge.Transports.Tcp;

/// <summary>
/// Lends handlers to connections. None is kept across a wait, so there are only as many as threads have run at once.
/// </summary>
internal sealed class HandlerPool(Func<IQueryHandler> newHandler)
{
    private readonly ConcurrentQueue<Loan> _free = new();

    public Loan Rent() => _free.TryDequeue(out var loan) ? loan : new(newHandler(), new byte[Framing.MaxMessage]);

    public void Return(Loan loan) => _free.Enqueue(loan);

    /// <summary>A handler, and room for the longest response.</summary>
    public readonly record struct Loan(IQueryHandler Handler, byte[] Response);
}
