using System.Diagnostics.CodeAnalysis;
using System.Net;
using Akka.Actor;
using Akka.Event;
using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Edge.Transports;
using Epsilon.Replication;
using Epsilon.Zones;

namespace Epsilon.Edge.Exchanges;

/// <summary>
/// Tells one secondary of each new serial (RFC 1996). Versions that come while
/// a NOTIFY is under way share the next.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "An actor releases what it owns in PostStop.")]
internal sealed class NotifyActor : ReceiveActor
{
    private const int MostAtOnce = 8;

    /// <summary>RFC 1996 3.6. Each pause is twice the one before.</summary>
    private const int Tries = 6;

    private static readonly TimeSpan Second = TimeSpan.FromSeconds(1);

    private readonly CancellationTokenSource _stopping = new();
    private readonly Dictionary<Name, Serial> _told = [];
    private readonly HashSet<Name> _waiting = [];
    private readonly HashSet<Name> _underWay = [];
    private readonly ZoneCatalog _catalog;
    private readonly PartnerMonitor _partners;
    private readonly IPEndPoint _target;
    private readonly IPAddress? _source;
    private readonly TimeProvider _time;

    /// <param name="served">This edge's addresses. A secondary knows its primary by one of them (3.10).</param>
    public NotifyActor(
        ZoneCatalog catalog,
        PartnerMonitor partners,
        IPEndPoint target,
        IReadOnlyList<IPEndPoint> served,
        TimeProvider time)
    {
        (_catalog, _partners, _target, _time) = (catalog, partners, target, time);
        _source = served.SourceFor(target);

        var warn = LogThrottle.Warnings(Context.GetLogger(), time);
        Receive<Notify>(notify =>
        {
            if (notify.IsAgain)
                _told.Remove(notify.Origin);
            Proceed(_waiting.Add(notify.Origin));
        });
        Receive<Ended>(ended =>
        {
            if (ended.Failure is { } failure)
                warn($"{target} was not notified of {ended.Origin} {failure}");
            Proceed(_underWay.Remove(ended.Origin));
        });
    }

    protected override void PostStop() => _stopping.Cancel();

    private void Proceed(bool hasChanged)
    {
        while (hasChanged && _underWay.Count < MostAtOnce
            && _waiting.Except(_underWay).Take(1).ToList() is [var origin])
        {
            _waiting.Remove(origin);
            if (_catalog[origin]?.Data is not { } zone
                || (_told.TryGetValue(origin, out var told) && told == zone.Serial))
            {
                continue;
            }

            _told[origin] = zone.Serial;
            _underWay.Add(origin);
            NotifyAsync(origin).PipeTo(
                Self,
                success: failure => new Ended(origin, failure),
                failure: error => new Ended(origin, error.Message));
        }
    }

    /// <summary>Returns why it failed, if it did.</summary>
    private async Task<string?> NotifyAsync(Name origin)
    {
        for (var tries = 1; ; tries++)
        {
            try
            {
                return await Background.OnOwnThread(() => Send(origin), _stopping.Token);
            }
            catch (PeerException error) when (error.IsUnreachable && tries < Tries)
            {
                await Task.Delay(Second * (1 << tries) / 4, _time, _stopping.Token);
            }
            catch (PeerException error)
            {
                return error.Message;
            }
        }
    }

    /// <summary>The rules are read at each try, so that a secondary which has lost its place hears no more.</summary>
    private string? Send(Name origin)
    {
        var soa = _catalog[origin]?.Data.Apex.Find(RecordType.SOA).ToRecords(origin)[0];
        var failures = _partners.Current.TargetsOf(origin).Where(peer => peer.Endpoint.Equals(_target)).Distinct()
            .Select(peer => Send(peer, Message.Request(Opcode.Notify, origin, RecordType.SOA, soa)));
        return failures.ToList().Find(failure => failure is not null);
    }

    private string? Send(Peer peer, byte[] request)
    {
        using var conversation = Conversation.Begin(peer, request, Transport.Udp, _time, _stopping.Token, _source);
        var response = conversation.Receive(2 * Second);
        return response.Rcode == Rcode.NoError ? null : Conversation.Refusal(response).Message;
    }

    /// <param name="IsAgain">Whether a serial that the secondary was told of is told once more.</param>
    internal sealed record Notify(Name Origin, bool IsAgain);

    private sealed record Ended(Name Origin, string? Failure);
}
