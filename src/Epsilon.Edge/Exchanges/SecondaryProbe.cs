using System.Collections.Concurrent;
using System.Net;
using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Edge.Transports;
using Epsilon.Replication;
using Epsilon.Replication.Wire;
using Epsilon.Zones;

namespace Epsilon.Edge.Exchanges;

/// <summary>Asks the secondaries that this edge notifies of a zone for their serials, at the core's request.</summary>
/// <param name="served">This edge's addresses.</param>
internal sealed class SecondaryProbe(
    ZoneCatalog catalog, PartnerMonitor partners, IReadOnlyList<IPEndPoint> served, TimeProvider time)
{
    /// <summary>Each query holds a thread. Each secondary has its own limit, so a silent one delays no other.</summary>
    private const int MostAtOnce = 8;

    private readonly ConcurrentDictionary<IPEndPoint, SemaphoreSlim> _slots = [];

    /// <inheritdoc cref="AskSecondaries"/>
    public async Task<SecondaryReport> AskAsync(Name origin, CancellationToken cancellation)
    {
        var report = new SecondaryReport { Origin = origin.ToWire() };
        if (catalog[origin] is not { } zone)
            return report;

        report.Serial = zone.Data.Serial.Value;
        var targets = ExchangeSettings.CanTransfer(zone) ? partners.Current.TargetsOf(origin).Distinct() : [];
        report.Secondaries.Add(await Task.WhenAll(targets.Select(peer => AskAsync(peer, origin, cancellation))));
        return report;
    }

    private async Task<SecondarySerial> AskAsync(Peer peer, Name origin, CancellationToken cancellation)
    {
        var secondary = new SecondarySerial { Address = $"{peer.Endpoint}" };
        var slots = _slots.GetOrAdd(peer.Endpoint, _ => new SemaphoreSlim(MostAtOnce));
        await slots.WaitAsync(cancellation);
        try
        {
            var source = served.SourceFor(peer.Endpoint);
            var records = await Background.OnOwnThread(
                () => Conversation.Ask(peer, origin, RecordType.SOA, source, time, cancellation), cancellation);
            if (records is [var soa])
                secondary.Serial = Soa.SerialOf(soa.Data.Span).Value;
            return secondary;
        }
        catch (PeerException)
        {
            // A refusal proves no more than silence does, since the secondary may answer other clients.
            return secondary;
        }
        finally
        {
            slots.Release();
        }
    }
}
