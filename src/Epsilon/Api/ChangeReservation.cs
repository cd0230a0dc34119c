using Epsilon.Core.Zones;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>One request's share of the heap that all the changes under way in this process may use.</summary>
internal sealed class ChangeReservation : IDisposable
{
    /// <summary>Ordinary changes, of some hundred records, are never held back by a large one.</summary>
    private const long Negligible = 1 << 20;

    private static long _total;

    private long _held;

    /// <summary>Raises the share to this many octets.</summary>
    /// <exception cref="ProblemException">There is no room for that, now or ever.</exception>
    public void Grow(long octets)
    {
        if (octets > ChangeMemory.Limit)
        {
            throw new ProblemException(Status413PayloadTooLarge, "The change needs more than the "
                + $"{ChangeMemory.Limit >> 20} MiB of memory that this node has for changes. Nothing was changed. "
                + "Send it in parts, or load the whole zone, which needs little memory.");
        }

        if (octets <= Math.Max(_held, Negligible))
            return;
        var total = Interlocked.Add(ref _total, octets - _held);
        _held = octets;
        if (total > ChangeMemory.Limit)
        {
            Dispose();
            throw new ProblemException(Status503ServiceUnavailable, "Other large changes hold the memory that this one "
                + "needs, so it was not begun. Send it again when they are done.");
        }
    }

    /// <summary>Reads the request's document, and raises the share as it comes.</summary>
    /// <inheritdoc cref="Call.ReadAsync"/>
    public async Task<(T Document, long Octets)> ReadAsync<T>(Call call, string form)
    {
        var body = new MeteredBody(call.Context.Request.Body, octets => Grow(octets * ChangeMemory.PerOctet));
        call.Context.Request.Body = body;
        return (await call.ReadAsync<T>(form), body.Received);
    }

    public void Dispose()
    {
        Interlocked.Add(ref _total, -_held);
        _held = 0;
    }
}
