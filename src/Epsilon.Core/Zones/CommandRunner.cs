using Akka.Actor;
using Epsilon.Answering;
using Epsilon.Core.Access;
using Epsilon.Core.Scheduling;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// Takes a command from the zone's queue to its report: it readies the zone, has the command decide, and commits the
/// proposal. It blocks, and runs in the zone's turn.
/// </summary>
internal sealed class CommandRunner
{
    private readonly UnappliedUpdates _unapplied = new();
    private readonly ZoneServices _services;
    private readonly CommitPipeline _pipeline;

    /// <param name="actor">It is told of each commit, and when a compaction has ended.</param>
    public CommandRunner(Name origin, IActorRef actor, ZoneServices services, CancellationToken stopping)
    {
        (_services, Copy) =
            (services, new(origin, services, notice => actor.Tell(notice, ActorRefs.NoSender), stopping));
        var schedule = new ZoneSchedule(services.Time);
        var compactor = new Compactor(Copy, services, () => actor.Tell(new ZoneActor.Wake(), ActorRefs.NoSender));
        _pipeline = new CommitPipeline(Copy, compactor, schedule, services);
        Upkeep = new Upkeep(Copy, _pipeline, compactor, schedule, services);
    }

    public WorkingCopy Copy { get; }

    public Upkeep Upkeep { get; }

    /// <summary>
    /// Carries out the first of the commands, and with it as many more as can share its version. A group that is
    /// refused is halved, until the one at fault is alone.
    /// </summary>
    /// <returns>The report of them all, and how many they are.</returns>
    public (ZoneReport Report, int Count) RunSome(IReadOnlyList<ZoneCommand> waiting)
    {
        var first = waiting[0];
        if ((Upkeep.MustReadJournal || first is OpenZone { Force: true }) && Attempt(Upkeep.ReadJournal) is { } unread)
            return (unread, waiting.Count);
        if (first.Traits.IsAcknowledged && Attempt(Copy.Journal.RequireStandby) is { } away)
            return (away, waiting.Count);

        for (var group = ChangeGroup.Gather(waiting, Copy.View, ChangesOf); group is not null; group = group.FirstHalf)
        {
            if (Run(group) is var report and not { Failure: not null, Trouble: Trouble.Refused })
                return (report, group.Count);
        }

        return (Run(first), 1);
    }

    /// <summary>Does what is due unasked.</summary>
    public ZoneReport RunUpkeep() =>
        (Upkeep.MustReadJournal ? Attempt(Upkeep.ReadJournal) : null) ?? Run(new OpenZone(Copy.Origin));

    /// <summary>A request that was committed has succeeded, whatever failed after that.</summary>
    private static ZoneReport Settle(ZoneReport report, ZoneCommand command, ZoneState state) =>
        state.IdempotencyRecords.Find(command.Request) switch
        {
            null => report,
            var record when record.Digest == command.Request!.Digest => report with
            {
                Failure = null,
                LaterFailure = report.Failure,
                Serial = new Serial(record.Serial),
                IsCommitted = true,
                HeldId = record.HeldId is "" ? null : record.HeldId,
            },
            _ => report with
            {
                Failure = "The idempotency key was used for another request. Give each request a key of its own.",
                Trouble = Trouble.Conflict,
            },
        };

    private ZoneReport Run(ZoneCommand command)
    {
        var (diagnostics, sequence) = (new Diagnostics(), Copy.State.Sequence);
        ServedZone? signed = null;
        Copy.Journal.Audit.BeginCommand();
        var failed = Attempt(() =>
        {
            if (Copy.State.IdempotencyRecords.Find(command.Request) is null)
                signed = Carry(command, diagnostics);
        });
        Copy.Inputs.Release();

        var zone = Copy.View;
        var report = (failed ?? new ZoneReport(null, diagnostics)) with
        {
            Diagnostics = diagnostics,
            Serving = zone.Serving,
            Version = zone.State.Version,
            Serial = zone.State.Serial,
            HeldSequence = zone.State.LastHeld is null ? 0 : zone.State.Sequence,
            Signed = signed,
            View = command is IRefreshStep ? zone : null,
            IsCommitted = command is IRefreshStep ? null
                : Copy.Journal.Audit.HasStoredCommand ? true
                : zone.State.Sequence == sequence ? false
                : null,
        };
        report = Settle(report, command, zone.State) with { Keys = command is KeyCommand ? Copy.Keys : null };
        return Attempt(() => Verify(report, command, hasWritten: zone.State.Sequence != sequence)) ?? report;
    }

    /// <summary>Returns what a <see cref="SignZone"/> made.</summary>
    private ServedZone? Carry(ZoneCommand command, Diagnostics diagnostics)
    {
        var traits = command.Traits;
        CommandGuards.Require(command, Copy.View);
        Upkeep.Provide(traits.Needs, diagnostics);

        var (proposal, held) = (Decide(command, diagnostics), Copy.State.Held);
        if (command is SignZone)
            return _pipeline.SignOnly((ZoneProposal)proposal);
        Copy.Journal.Audit.During(command, proposal, () => _pipeline.Commit(proposal));
        if (proposal is HoldProposal hold && held is not null)
            diagnostics.Warn(hold.Load, $"This version {HoldProposal.Replacing(held)}.");
        Upkeep.After(command, proposal);

        if (command is OpenZone or LoadZone { IsFromClient: false } && Upkeep.ExpiryAlarm() is { } alarm)
            diagnostics.Warn(command as LoadZone ?? throw new RefusalException(alarm), alarm);
        return null;
    }

    /// <summary>Every command passes here, also each member of a group before it joins.</summary>
    private Proposal Decide(ZoneCommand command, Diagnostics diagnostics)
    {
        var zone = Copy.View;
        var proposal = command is UpdateZone update
            ? _unapplied.Once(update.Request, () => update.Decide(zone, diagnostics))
            : command.Decide(zone, diagnostics);
        if (command.MustKeepTrust)
            TrustGuard.Require(proposal, zone);
        return proposal;
    }

    private Changeset? ChangesOf(ZoneCommand command, Diagnostics diagnostics) =>
        (Decide(command, diagnostics) as ChangeProposal)?.Changes;

    /// <summary>
    /// An answer counts only if the database has the state that it rests on, and a standby has it too.
    /// </summary>
    private void Verify(ZoneReport report, ZoneCommand command, bool hasWritten)
    {
        var confirms = report.Failure is null && command.Traits.IsAcknowledged;
        var isFinal = report.Trouble is not (Trouble.Unavailable or Trouble.Interrupted) || report.Failure is null;
        if (!hasWritten && isFinal && (confirms || command.Request is not null))
            Copy.Journal.RequireCurrent(confirms);
        if (confirms)
            Copy.Journal.RequireConfirmed();
    }

    /// <summary>Null if it succeeds.</summary>
    private ZoneReport? Attempt(Action work)
    {
        try
        {
            work();
            return null;
        }
        catch (Exception error) when (ZoneReport.Explain(error, _services.Folder) is { } report)
        {
            return report;
        }
    }
}
