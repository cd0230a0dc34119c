using System.Net;
using System.Text.Json;
using Epsilon.Api;
using Epsilon.Commands;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Output;

namespace Epsilon.Client;

/// <summary><c>epsilon zone probe</c>: whether DNS serves what the API says that it should.</summary>
/// <param name="wait">For all the zones together.</param>
internal sealed class ProbeClient(ApiClient api, bool printsJson, TimeSpan wait, TimeProvider time)
    : ClientBase(api, printsJson)
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(200);

    /// <param name="origins">Empty for every zone.</param>
    public async Task ProbeAsync(DnsEndPoint server, IReadOnlyList<Name> origins)
    {
        var zones = await ZonesAsync(origins);
        var deadline = time.GetUtcNow() + wait;
        var probe = await ReachAsync(await DnsProbe.OfAsync(server, time), deadline);
        List<Finding> findings = [];
        foreach (var zone in zones)
        {
            var isSigned = zone.Signing != SigningMode.Off.ToText();
            var fault = await PersistAsync(
                () => probe.FaultOf(Name.Parse(zone.Origin), new Serial(zone.Serial!.Value), isSigned), deadline);
            findings.Add(new Finding(zone.Origin, zone.Serial!.Value, isSigned, fault));
            if (fault is null)
                continue;
            Terminal.Say($"{zone.Origin} at {fault}");

            // A server that has gone would cost every further zone its time-outs.
            await ReachAsync([probe], deadline);
        }

        var failures = findings.Count(finding => finding.Fault is not null);
        if (PrintsJson)
            Terminal.Result(JsonSerializer.Serialize(new Report($"{probe.Endpoint}", findings), Documents.Options));
        if (failures > 0)
        {
            throw new CommandException($"{failures} of {Terminal.Count(zones.Count, "zone")} failed. "
                + "`epsilon zone status ORIGIN` shows what each edge has.");
        }

        if (!PrintsJson)
        {
            Terminal.Result(zones.Count == 0
                ? $"{probe.Endpoint} answers over UDP and TCP. There is no zone yet."
                : $"{probe.Endpoint} serves {Terminal.Count(zones.Count, "zone")} over UDP and TCP, up to date.");
        }
    }

    private async Task<IReadOnlyList<ZoneDocument>> ZonesAsync(IReadOnlyList<Name> origins)
    {
        if (origins.Count == 0)
            return Read<ZoneList>(await Api.CallAsync(HttpMethod.Get, "zones")).Zones;
        List<ZoneDocument> zones = [];
        foreach (var origin in origins.Distinct())
            zones.Add(Read<ZoneDocument>(await Api.CallAsync(HttpMethod.Get, ApiClient.PathOf(origin))));
        return zones;
    }

    /// <summary>The first of a host's addresses that answers.</summary>
    private async Task<DnsProbe> ReachAsync(DnsProbe[] probes, DateTimeOffset deadline)
    {
        DnsProbe? found = null;
        string? Silence()
        {
            List<string> faults = [];
            foreach (var probe in probes)
            {
                if (probe.Silence() is not { } fault)
                {
                    found = probe;
                    return null;
                }

                faults.Add(fault);
            }

            return string.Join('\n', faults);
        }

        var silence = await PersistAsync(Silence, deadline);
        return found ?? throw new CommandException($"{silence} Check --dns, and that an edge listens there.");
    }

    /// <summary>It tries at least twice, since a datagram may be lost.</summary>
    private async Task<string?> PersistAsync(Func<string?> findFault, DateTimeOffset deadline)
    {
        var fault = findFault() is null ? null : findFault();
        for (; fault is not null && time.GetUtcNow() < deadline; fault = findFault())
            await Task.Delay(Pause, time);
        return fault;
    }

    private sealed record Report(string Dns, IReadOnlyList<Finding> Zones);

    private sealed record Finding(string Origin, uint Serial, bool Signed, string? Fault);
}
