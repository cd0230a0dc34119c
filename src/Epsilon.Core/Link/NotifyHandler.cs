using System.Net;
using Epsilon.Core.Policy;
using Epsilon.Core.Zones;
using Epsilon.Dns;

namespace Epsilon.Core.Link;

/// <summary>
/// Answers a NOTIFY (RFC 1996). The client's address is the edge's word, and can cause no more than a look at a
/// primary.
/// </summary>
internal sealed class NotifyHandler(ZoneDesk zones, ZoneServices services, Action<string> warn)
{
    /// <summary>The least time between two looks at a zone's primaries that a NOTIFY causes.</summary>
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    /// <summary>The zones that are being refreshed, each with whoever has notified since that began.</summary>
    private readonly Dictionary<Name, IPAddress?> _refreshing = [];

    /// <summary>RFC 1996 3.10. A primary is known by its address, or from any other by its key.</summary>
    public byte[] Answer(Exchange exchange, Name origin, ZonePolicy policy, IPAddress client)
    {
        bool IsSender(NamedPeer primary) =>
            primary.Endpoint.Address.Equals(client) || (primary.Key is not null && primary.Key == exchange.Key?.Name);

        if (!policy.Primaries.Any(IsSender))
        {
            warn(
                $"A NOTIFY of {origin} from {client} was passed over, as no --secondary or policy names that primary.");
            return exchange.Answer(policy.IsSecondary ? Rcode.Refused : Rcode.NotAuth);
        }

        var isIdle = false;
        lock (_refreshing)
            (isIdle, _refreshing[origin]) = (!_refreshing.ContainsKey(origin), client);
        if (isIdle)
            _ = RefreshAsync(origin);
        return exchange.Answer(Rcode.NoError, flags: HeaderFlags.Authoritative);
    }

    private async Task RefreshAsync(Name origin)
    {
        while (TakeNotifier(origin) is { } notifier)
        {
            var report =
                await zones.RunAsync(new RefreshZone(origin, notifier), CancellationToken.None).ConfigureAwait(false);
            if (report.Failure is { } failure)
                warn($"{origin}: {failure}");
            await Task.Delay(Pause, services.Time).ConfigureAwait(false);
        }
    }

    private IPAddress? TakeNotifier(Name origin)
    {
        lock (_refreshing)
        {
            _refreshing.Remove(origin, out var notifier);
            return notifier is not null && _refreshing.TryAdd(origin, null) ? notifier : null;
        }
    }
}
