using System.Net;
using Akka.Event;
using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Edge.Denials;
using Epsilon.Edge.Transports;
using Epsilon.Replication;

namespace Epsilon.Edge.Exchanges;

/// <summary>Takes the requests that need more than an answer from a zone, and runs each on the thread pool.</summary>
/// <param name="park">Hands an ordinary query to the waiting room.</param>
internal sealed class ExchangeDesk(
    ZoneCatalog catalog,
    ExchangeSettings settings,
    Relay relay,
    Action<ParkedQuery> park,
    int udpSize,
    TimeProvider time,
    ILoggingAdapter log)
{
    private const int MostAtOnce = 512;

    /// <summary>How long the answer to an update waits for this edge to have what it made.</summary>
    private static readonly TimeSpan Lag = TimeSpan.FromSeconds(1);

    private readonly Seats _seats = new(MostAtOnce);
    private readonly SparingLog _refusals = new(log, time);
    private readonly Transfers _transfers = new(catalog, settings);

    public bool IsFull => _seats.AreFull;

    public void Take(byte[] message, Transport transport, IReturnPath path)
    {
        _seats.Take();
        _ = Task.Run(async () =>
        {
            byte[] response = [];
            try
            {
                response = await AnswerAsync(message, transport, path);
            }
            catch (Exception fault)
            {
                _refusals.Warn($"A fault in Epsilon cost a request its answer: {fault}");
            }

            _seats.Release();
            path.Complete(response);
        });
    }

    private async Task<byte[]> AnswerAsync(byte[] message, Transport transport, IReturnPath path)
    {
        Query.TryRead(message, out var query);
        var (opcode, isOrdinary, isSigned) = (query.Opcode, !query.IsTransferOrChange, query.HasTsig);
        if (!isOrdinary && (opcode == Opcode.Notify || (opcode == Opcode.Update && isSigned)))
            return await RelayAsync(message, path);

        using var exchange = new Exchange(message, transport, udpSize, settings.Keys, time);
        if (exchange.Fault is { } fault)
            _refusals.Warn($"A request from {path.Client} was refused: {fault}.");
        if (exchange.Rejection is { } rejection)
            return rejection;
        if (isOrdinary)
            return exchange.Seal(await AskAsync(message, transport, path));

        var origin = exchange.Request!.Question!.Record.Owner;
        return opcode == Opcode.Query ? await _transfers.ServeAsync(exchange, transport, path, _refusals)
            : catalog[origin] is not { } zone ? exchange.Answer(Rcode.NotAuth)
            : exchange.Answer(Rcode.Refused, zone.IsOptIn ? "an Opt-In zone takes no updates" : "an update needs TSIG");
    }

    /// <summary>The core authenticates it, so that an edge needs no key by which a zone can be changed.</summary>
    private async Task<byte[]> RelayAsync(byte[] message, IReturnPath path)
    {
        if (await relay(message, path.Client) is not { } relayed)
            return Exchange.Unsigned(message, Rcode.ServFail, "the core cannot be reached"u8, udpSize);

        bool IsBehind() => catalog[relayed.Zone]?.Number < relayed.Version;
        for (var began = time.GetTimestamp(); IsBehind() && time.GetElapsedTime(began) < Lag;)
            await Task.Delay(Lag / 200, time);
        return relayed.Response;
    }

    private Task<byte[]> AskAsync(byte[] message, Transport transport, IReturnPath path)
    {
        var detour = new Detour(path.Client);
        park(new ParkedQuery(message, transport, detour));
        return detour.Response;
    }

    /// <summary>Brings a response back here, to be signed.</summary>
    private sealed class Detour(IPAddress client) : IReturnPath
    {
        private readonly TaskCompletionSource<byte[]> _response =
            new(TaskCreationOptions.RunContinuationsAsynchronously);

        public IPAddress Client => client;

        public Task<byte[]> Response => _response.Task;

        public void Complete(ReadOnlySpan<byte> response) => _response.SetResult(response.ToArray());
    }
}
