using Epsilon.Core.Recovery;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;
using Epsilon.Zones;

namespace Epsilon.Core.Zones.Jobs;

internal static class ZoneJobs
{
    /// <summary>
    /// Carries out the first of the commands, and with it as many more as can share its version. A group that is
    /// refused is halved, until the one at fault is alone.
    /// </summary>
    /// <returns>The report of them all, and how many they are.</returns>
    public static (ZoneReport Report, int Count) RunSome(IReadOnlyList<ZoneCommand> waiting, Ledger ledger)
    {
        if ((ledger.Journal.IsStale || waiting[0] is OpenZone { Force: true })
            && Attempt(() => Reopening.Run(ledger), ledger) is { } unread)
        {
            return (unread, waiting.Count);
        }

        if (IsAcknowledged(waiting[0]) && Attempt(ledger.Journal.RequireStandby, ledger) is { } away)
            return (away, waiting.Count);

        for (var group = ChangeGroup.Gather(waiting, ledger); group is not null; group = group.FirstHalf)
        {
            if (Run(group, ledger) is var report and not { Failure: not null, Trouble: Trouble.Refused })
                return (report, group.Count);
        }

        return (Run(waiting[0], ledger), 1);
    }

    /// <summary>Does what is due unasked. A zone of which nothing is stored waits to be asked.</summary>
    public static ZoneReport RunUpkeep(Ledger ledger) =>
        (ledger.Journal.IsStale ? Attempt(() => Reopening.Run(ledger), ledger) : null)
        ?? (ledger.State.Sequence == 0 ? new(null, new Diagnostics()) : Run(new OpenZone(ledger.Origin), ledger));

    /// <summary>Whether its success tells a client that something is stored for good.</summary>
    private static bool IsAcknowledged(ZoneCommand command) =>
        command is not (OpenZone or SignZone or RefreshZone or ListKeys or LoadZone { IsFromClient: false });

    /// <summary>Null if it succeeds.</summary>
    private static ZoneReport? Attempt(Action work, Ledger ledger)
    {
        try
        {
            work();
            return null;
        }
        catch (Exception error) when (Explain(error, ledger) is var (trouble, failure))
        {
            return ZoneReport.Failed(trouble, failure);
        }
    }

    /// <summary>Carries out a command, and puts every failure that an operator can mend into words.</summary>
    private static ZoneReport Run(ZoneCommand command, Ledger ledger)
    {
        var (report, sequence) = (new ZoneReport(null, new Diagnostics()), ledger.State.Sequence);
        try
        {
            if (command is SignZone sign)
                report = report with { Signed = new Loading(sign.Load, ledger, report.Diagnostics).SignOnly() };
            else if (command is KeyCommand ? command is not ListKeys : IsNew(command, ledger))
                Carry(command, ledger, report.Diagnostics);
        }
        catch (Exception error) when (Explain(error, ledger) is var (trouble, failure))
        {
            report = report with { Failure = failure, Trouble = trouble, Rcode = (error as UpdateException)?.Rcode };
            report = report with { LacksRoom = error is DiskSpaceException };
        }

        report = report with { Serving = ledger.Serving, Version = ledger.State.Version, Serial = ledger.State.Serial };
        report = command is KeyCommand
            ? report with { Keys = new KeyView(ledger.Book, ledger.ServedSince) }
            : Settle(report, command, ledger.State);
        return Attempt(() => Verify(report, command, ledger.State.Sequence != sequence, ledger), ledger) ?? report;
    }

    private static bool IsNew(ZoneCommand command, Ledger ledger) =>
        ledger.State.IdempotencyRecords.Find(command.Request) is null;

    private static void Carry(ZoneCommand command, Ledger ledger, Diagnostics diagnostics)
    {
        RequireFit(command, ledger);
        Action job = command switch
        {
            LoadZone load => new Loading(LoadDecisions.ForZone(load, ledger), ledger, diagnostics).Run,
            ChangeZone change => () => Changing.Run(change, ledger, diagnostics),
            ChangeGroup group => () => Changing.Apply(group.Changes, group.CommitInfo, force: false, ledger),
            UpdateZone update => () => Changing.Update(update, ledger, diagnostics),
            RemoveZone remove => () => Changing.Remove(remove, ledger),
            RefreshZone refresh => () => Following.Run(refresh, ledger),
            RollBackZone rollBack => () => RollingBack.Run(rollBack, ledger, diagnostics),
            RestoreZone restore => () => Restoring.Run(restore, ledger, diagnostics),
            KeyCommand keys => () => KeyJobs.Run(keys, ledger),
            _ => () => Upkeep.Run(ledger),
        };
        job();

        // A client does not wait for chores, which the zone's alarm sees to.
        if (command is LoadZone { IsFromClient: false } || (command is LoadZone && command.Request is null))
            Upkeep.Run(ledger);
        if (command is OpenZone or LoadZone { IsFromClient: false } && Renewing.ExpiryAlarm(ledger) is { } alarm)
            diagnostics.Warn(command as LoadZone ?? throw new RefusalException(alarm), alarm);
    }

    private static void RequireFit(ZoneCommand command, Ledger ledger)
    {
        var state = ledger.State;
        if (command is LoadZone or ChangeZone or UpdateZone or RemoveZone or RollBackZone
            && ledger.Services.Settings.Secondaries.ContainsKey(ledger.Origin))
        {
            throw new RefusalException(
                $"{ledger.Origin} follows a primary. Change it there, or start without its --secondary.",
                Trouble.Conflict);
        }

        if (command.ExpectedSerial is { } expected && state.Base is not null && state.Serial != expected)
            throw new RefusalException($"The zone has serial {state.Serial}, not {expected}.", Trouble.Conflict);
        if (command is LoadZone { ExpectedSerial: not null } && state.Base is null)
            throw new RefusalException($"There is no zone {ledger.Origin} to have that serial.", Trouble.Conflict);
    }

    /// <summary>
    /// An answer counts only if the database has the state that it rests on, and a standby has it too.
    /// </summary>
    private static void Verify(ZoneReport report, ZoneCommand command, bool hasWritten, Ledger ledger)
    {
        var confirms = report.Failure is null && IsAcknowledged(command);
        var isFinal = report.Trouble is not (Trouble.Unavailable or Trouble.Interrupted) || report.Failure is null;
        if (!hasWritten && isFinal && (confirms || command.Request is not null))
            ledger.Journal.RequireCurrent(confirms);
        if (confirms)
            ledger.Journal.RequireConfirmed();
    }

    /// <summary>A request that was committed has succeeded, whatever failed after that.</summary>
    private static ZoneReport Settle(ZoneReport report, ZoneCommand command, ZoneState state) =>
        state.IdempotencyRecords.Find(command.Request) switch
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
        InvalidChangeException or HashCollisionException or UpdateException => (Trouble.Refused, error.Message),
        KeyStoreException or FaultySignatureException => (Trouble.Unavailable, error.Message),
        InvalidDataException => (Trouble.Unavailable, $"What is stored is damaged. {error.Message} "
            + "Load the zone from its file again, or restore it; its keys are kept."),
        _ when DataFolder.IsStorageFault(error) =>
            (Trouble.Unavailable, StorageException.Wrap(error, ledger.Services.Folder.Root).Message),
        _ => null,
    };
}
