using System.Collections.Immutable;
using Epsilon.Dns;
using Epsilon.Replication.Wire;
using Grpc.Core;
using Grpc.Core.Interceptors;

namespace Epsilon.Replication;

/// <summary>Adds to the totals on each stream what the canary has found since that stream was last told.</summary>
internal sealed class CanaryReporter(Func<ImmutableDictionary<Name, CanaryFinding>> findings) : Interceptor
{
    /// <summary>The rest go with the next beats, so that a message stays far below gRPC's limit.</summary>
    private const int MostAtOnce = 1000;

    public override AsyncDuplexStreamingCall<TRequest, TResponse> AsyncDuplexStreamingCall<TRequest, TResponse>(
        ClientInterceptorContext<TRequest, TResponse> context,
        AsyncDuplexStreamingCallContinuation<TRequest, TResponse> continuation)
    {
        var call = continuation(context);
        return new(
            new Writer<TRequest>(call.RequestStream, findings),
            call.ResponseStream,
            call.ResponseHeadersAsync,
            call.GetStatus,
            call.GetTrailers,
            call.Dispose);
    }

    private sealed class Writer<T>(
        IClientStreamWriter<T> stream, Func<ImmutableDictionary<Name, CanaryFinding>> findings) : IClientStreamWriter<T>
    {
        private ImmutableDictionary<Name, CanaryFinding> _told = [];
        private ImmutableDictionary<Name, CanaryFinding>? _alarms;
        private int _beatsToRest;

        public WriteOptions? WriteOptions
        {
            get => stream.WriteOptions;
            set => stream.WriteOptions = value;
        }

        public Task CompleteAsync() => stream.CompleteAsync();

        public Task WriteAsync(T message) => WriteAsync(message, CancellationToken.None);

        public Task WriteAsync(T message, CancellationToken cancellationToken)
        {
            if (message is FromEdge { Totals: { } totals } && findings() is var now && now != _told && IsDue(now))
                totals.Canary.Add(TakeNews(now));
            return stream.WriteAsync(message, cancellationToken);
        }

        /// <summary>To find the news takes a look at every zone, so with many only alarms go at once.</summary>
        private bool IsDue(ImmutableDictionary<Name, CanaryFinding> now) =>
            _beatsToRest-- <= 0 || !ReferenceEquals(now.Alarms(), _alarms);

        /// <summary>Alarms go first.</summary>
        private List<ZoneFinding> TakeNews(ImmutableDictionary<Name, CanaryFinding> now)
        {
            List<Name> news =
            [
                .. now.Where(zone => zone.Value != _told.GetValueOrDefault(zone.Key))
                    .OrderByDescending(zone => zone.Value.State.IsAlarm()).Select(zone => zone.Key)
                    .Concat(_told.Keys.Where(origin => !now.ContainsKey(origin))).Take(MostAtOnce),
            ];
            (_alarms, _beatsToRest) = (now.Alarms(), news.Count < MostAtOnce ? now.Count / MostAtOnce : 0);
            _told = news.Count < MostAtOnce
                ? now
                : _told.RemoveRange(news).AddRange(now.IntersectBy(news, zone => zone.Key));
            return news.ConvertAll(origin =>
                new ZoneFinding { Origin = origin.ToWire(), Finding = now.GetValueOrDefault(origin)?.ToWire() });
        }
    }
}
