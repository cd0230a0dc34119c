using Epsilon.Core.Policy;
using Epsilon.Core.Scheduling;
using Epsilon.Dns;

namespace Epsilon.Core.Zones;

/// <summary>
/// A zone's work that waits for other servers: refreshes, and asking the parent for the DS. The zone's queue goes on
/// meanwhile, and gets each result as a command. Its tasks never fail, and end with a report.
/// </summary>
/// <param name="run">Puts a command into the zone's queue.</param>
internal sealed class NetworkWork(
    Name origin,
    Func<ZoneCommand, Task<ZoneReport>> run,
    ZoneSchedule schedule,
    ZoneServices services,
    CancellationToken stopping)
{
    private static readonly ZoneReport Done = new(null, new Diagnostics());

    private readonly Refresher _refresher = new(origin, run, schedule, services, stopping);
    private readonly ParentCheck _parent = new(origin, run, schedule, services, stopping);
    private Task _refreshing = Task.CompletedTask, _checking = Task.CompletedTask;
    private int _commands;

    public bool IsIdle => _refreshing.IsCompleted && _checking.IsCompleted && Volatile.Read(ref _commands) == 0;

    /// <summary>Null is never, or not before the work that is under way has ended.</summary>
    public TimeSpan? UntilDue => Volatile.Read(ref _commands) > 0 ? null : new[]
    {
        _refreshing.IsCompleted ? _refresher.UntilDue : null,
        _checking.IsCompleted ? _parent.UntilDue : null,
    }.Min();

    private ZonePolicy Policy => services.Policies[origin];

    public bool Concerns(ZoneCommand command) => command is RefreshZone
        || (command is OpenZone && Policy.IsSecondary)
        || (_parent.HasServers && (command.Traits.FollowUp != FollowUp.Nothing || AsksParent(command)));

    /// <summary>Runs a command with the conversations that belong before and after it.</summary>
    public async Task<ZoneReport> RunAsync(ZoneCommand command)
    {
        Interlocked.Increment(ref _commands);
        var report = await GuardAsync(() => RunStepsAsync(command)).ConfigureAwait(false);
        Interlocked.Decrement(ref _commands);
        return report;
    }

    /// <summary>Begins what is due, if anything is and no command does it already.</summary>
    public Task<ZoneReport>? TryBeginDue()
    {
        if (Volatile.Read(ref _commands) > 0)
            return null;
        if (_refreshing.IsCompleted && _refresher.UntilDue <= TimeSpan.Zero)
            return (Task<ZoneReport>)(_refreshing = GuardAsync(RefreshIfDueAsync));
        if (_checking.IsCompleted && _parent.UntilDue <= TimeSpan.Zero)
            return (Task<ZoneReport>)(_checking = GuardAsync(CheckParentIfDueAsync));
        return null;
    }

    private bool AsksParent(ZoneCommand command) => command.Traits.AsksParent(services.Replicas.Catalog[origin]);

    private async Task<ZoneReport> RunStepsAsync(ZoneCommand command)
    {
        if (command is RefreshZone refresh)
        {
            return await AskParentFirstAsync(command).ConfigureAwait(false)
                ?? await _refresher.RunAsync(refresh).ConfigureAwait(false);
        }

        var refreshed = command is OpenZone ? await RefreshIfDueAsync().ConfigureAwait(false) : Done;
        var report = await AskParentFirstAsync(command).ConfigureAwait(false)
            ?? await run(command).ConfigureAwait(false);

        // A client's answer does not wait for the parent, unless a key step that it may have caused does.
        var waitsForParent = command is OpenZone or LoadZone { IsFromClient: false } || schedule.DoesKeyStepAwaitParent;
        var parent = waitsForParent ? await CheckParentIfDueAsync().ConfigureAwait(false) : Done;
        if (command is KeyCommand && parent.Keys is { } keys && report.Failure is null)
            report = report with { Keys = keys, Version = parent.Version };
        return refreshed.Failure is not null ? report with { Failure = refreshed.Failure, Trouble = refreshed.Trouble }
            : parent.Serving is null ? report
            : report with { Serving = parent.Serving };
    }

    /// <summary>Returns the failure, if the answer was not stored. The command would then go by an older one.</summary>
    private async Task<ZoneReport?> AskParentFirstAsync(ZoneCommand command) =>
        _parent.HasServers && AsksParent(command)
        && await _parent.RunAsync(onlyIfDue: false).ConfigureAwait(false) is { Failure: not null } failed
            ? failed
            : null;

    private async Task<ZoneReport> RefreshIfDueAsync()
    {
        if (_refresher.UntilDue <= TimeSpan.Zero
            && await AskParentFirstAsync(new RefreshZone(origin)).ConfigureAwait(false) is { } failed)
        {
            schedule.Refresh = services.Time.GetUtcNow() + SecondaryTimers.FirstRetry;
            return failed;
        }

        return await _refresher.RunIfDueAsync().ConfigureAwait(false) ?? Done;
    }

    private async Task<ZoneReport> CheckParentIfDueAsync() =>
        await _parent.RunAsync(onlyIfDue: true).ConfigureAwait(false) ?? Done;

    private async Task<ZoneReport> GuardAsync(Func<Task<ZoneReport>> work)
    {
        try
        {
            return await Task.Run(work).ConfigureAwait(false);
        }
        catch (Exception error)
        {
            return stopping.IsCancellationRequested
                ? ZoneReport.Failed(Trouble.Interrupted, "The zone's actor was stopped before it had finished.")
                : ZoneReport.Explain(error, services.Folder) ?? ZoneReport.OfFault(error);
        }
    }
}
