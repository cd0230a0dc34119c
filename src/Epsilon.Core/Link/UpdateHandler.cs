using System.Net;
using Epsilon.Core.Audit;
using Epsilon.Core.Policy;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication;
using Epsilon.Replication.Audit;

namespace Epsilon.Core.Link;

/// <summary>Answers a DNS UPDATE (RFC 2136 3). Only a TSIG gives the right to change a zone.</summary>
internal sealed class UpdateHandler(ZoneDesk zones, ZoneServices services, Action<string> warn)
{
    private static readonly TimeSpan AnswerTimeout = TimeSpan.FromSeconds(25);

    /// <summary>
    /// RFC 2136 3.3. Why a key may not make an update, or null if it may. To delete a whole name needs no right to the
    /// records about keys, since it leaves those.
    /// </summary>
    /// <param name="key">Null for a client without TSIG.</param>
    public static string? Refusal(ZonePolicy policy, Name? key, Message update)
    {
        var rights = policy.AllowUpdate.Where(right => right.Key == key).ToList();
        var hasKeys = key is { } name && policy.AllowDnskeyUpdate.Contains(name);
        var forbidden = update.Authority.Select(entry => entry.Record).FirstOrDefault(
            record => !(ZoneKeys.IsAboutKeys(record.Type) ? hasKeys : rights.Exists(right => right.Covers(record))));
        if (rights.Count == 0 && (!hasKeys || forbidden is not null))
            return $"No --allow-update or policy admits {key?.ToString() ?? "a client without TSIG"}";

        return forbidden is null ? null
            : ZoneKeys.IsAboutKeys(forbidden.Type)
                ? $"The {forbidden.Type.ToText()} records of {forbidden.Owner} are part of the chain of trust, and no "
                    + $"--allow-dnskey-update admits {key}"
            : $"The right of {key} does not cover the {forbidden.Type.ToText()} records of {forbidden.Owner}";
    }

    /// <summary>The permission comes before the prerequisites, which would tell a stranger what exists.</summary>
    public async Task<Relayed> AnswerAsync(Exchange exchange, Name origin, ZonePolicy policy, IPAddress client)
    {
        var audit = new PendingEntry(AuditEntry.Of(exchange, client)!);
        Relayed Refuse(Rcode rcode, string reason)
        {
            services.Node.Audit.Add(audit.Entry.Clone().Refused(rcode, reason));
            if (rcode is Rcode.Refused or Rcode.ServFail or Rcode.NotAuth or Rcode.FormErr)
                warn($"An update of {origin} from {client} was not made. {reason}");
            return new Relayed(exchange.Answer(rcode, reason));
        }

        if (Refusal(policy, exchange.Key?.Name, exchange.Request!) is { } refusal)
        {
            services.Meters.Changes(ChangeOutcome.Refused).Add();
            return Refuse(Rcode.Refused, refusal);
        }

        using var deadline = new CancellationTokenSource(AnswerTimeout, services.Time);
        var update = new UpdateZone(origin, exchange.Request!.Wire)
        {
            Author = $"key {exchange.Key} from {client}",
            Identity = audit.Entry.Identity,
            Audit = audit,
            Request = Request.For(exchange.Identity, "update"),
        };
        try
        {
            var report = await zones.RunAsync(update, deadline.Token).ConfigureAwait(false);
            if (report.Failure is { } failure)
                return Refuse(report.Rcode ?? CodeOf(report.Trouble), failure);

            audit.Finish(services.Node.Audit, AuditOutcome.Done, reason: null);
            foreach (var warning in report.Diagnostics.Kept)
                services.Observer.Warn(origin, $"After an update from {client}: {warning.Message}");
            return new Relayed(exchange.Answer(Rcode.NoError), origin, report.Version);
        }
        catch (OperationCanceledException)
        {
            return Refuse(Rcode.ServFail, "The zone is busy. The update may still be applied.");
        }
    }

    private static Rcode CodeOf(Trouble trouble) => trouble switch
    {
        Trouble.Refused or Trouble.Conflict => Rcode.Refused,
        Trouble.NoSuchZone => Rcode.NotAuth,
        _ => Rcode.ServFail,
    };
}
