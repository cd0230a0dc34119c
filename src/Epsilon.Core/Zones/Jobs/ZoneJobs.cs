using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;

namespace Epsilon.Core.Zones.Jobs;

internal static class ZoneJobs
{
    /// <summary>Carries out a command, and puts every failure that an operator can mend into words.</summary>
    public static ZoneReport Run(ZoneCommand command, Ledger ledger)
    {
        var (report, sequence) = (new ZoneReport(null, new Diagnostics()), ledger.State.Sequence);
        try
        {
            if (command is SignZone sign)
                report = report with { Signed = new Loading(sign.Load, ledger, report.Diagnostics).SignOnly() };
            else if (ledger.State.Receipts.Find(command.Request) is null)
                Carry(command, ledger, report.Diagnostics);
        }
        catch (Exception error) when (Explain(error, ledger) is var (trouble, failure))
        {
            report = report with { Failure = failure, Trouble = trouble };
        }

        if (command.Request is not null && ledger.State.Sequence == sequence && Doubt(report, ledger) is { } doubt)
            return doubt;

        return Settle(report with { Serving = ledger.Serving, Version = ledger.State.Version }, command, ledger.State);
    }

    private static void Carry(ZoneCommand command, Ledger ledger, Diagnostics diagnostics)
    {
        if (command.ExpectedSerial is { } expected && ledger.State is { Base: not null, Serial: var serial }
            && serial != expected)
        {
            throw new RefusalException($"The zone has serial {serial}, not {expected}.", Trouble.Conflict);
        }

        if (command is LoadZone { ExpectedSerial: not null } && ledger.State.Base is null)
            throw new RefusalException($"There is no zone {ledger.Origin} to have that serial.", Trouble.Conflict);
        if (command is LoadZone load)
            new Loading(LoadDecisions.ForZone(load, ledger.State), ledger, diagnostics).Run();
        else if (command is ChangeZone change)
            Changing.Run(change, ledger);
        else if (command is RemoveZone remove)
            Changing.Remove(remove, ledger);

        // A client does not wait for renewals, which the zone's alarm sees to.
        if (command.Request is not null && command is not LoadZone { IsFromClient: false })
            return;
        Upkeep.Run(ledger);
        if (Upkeep.ExpiryAlarm(ledger) is not { } alarm)
            return;
        diagnostics.Warn(command as LoadZone ?? throw new RefusalException(alarm), alarm);
    }

    /// <summary>An answer that wrote nothing has not met the journal's fence, and may rest on an old state.</summary>
    private static ZoneReport? Doubt(ZoneReport report, Ledger ledger)
    {
        try
        {
            return report.Trouble != Trouble.Unavailable && ledger.IsOvertaken()
                ? ZoneReport.Failed(Trouble.Interrupted, "The zone was moving between nodes.")
                : null;
        }
        catch (Exception error) when (Explain(error, ledger) is var (trouble, failure))
        {
            return ZoneReport.Failed(trouble, failure);
        }
    }

    /// <summary>A request that was committed has succeeded, whatever failed after that.</summary>
    private static ZoneReport Settle(ZoneReport report, ZoneCommand command, ZoneState state) =>
        state.Receipts.Find(command.Request) switch
        {
            null => report,
            var receipt when receipt.Digest == command.Request!.Digest =>
                report with { Failure = null, Aftermath = report.Failure, Serial = new Serial(receipt.Serial) },
            _ => report with
            {
                Failure = "The idempotency key was used for another request. Give each request a key of its own.",
                Trouble = Trouble.Conflict,
            },
        };

    private static (Trouble, string)? Explain(Exception error, Ledger ledger) => error switch
    {
        RefusalException refusal => (refusal.Trouble, refusal.Message),
        KeyStoreException or FaultySignatureException => (Trouble.Unavailable, error.Message),
        InvalidDataException => (Trouble.Unavailable, $"The stored snapshot is damaged. {error.Message} "
            + "Load the zone from its file again; its keys are kept."),
        _ when DataFolder.IsStorageFault(error) =>
            (Trouble.Unavailable, StorageException.Wrap(error, ledger.Services.Folder.Root).Message),
        _ => null,
    };
}
