using System.Diagnostics.CodeAnalysis;
using Epsilon.Core.Health;
using Epsilon.Core.Policy;
using Epsilon.Core.Scheduling;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>Asks the servers that the operator has named for a zone's DS, one round at a time.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A semaphore holds nothing until its wait handle is asked for.")]
internal sealed class ParentCheck(
    Name origin,
    Func<ZoneCommand, Task<ZoneReport>> run,
    ZoneSchedule schedule,
    ZoneServices services,
    CancellationToken stopping)
{
    /// <summary>For a key step that still waits for the parent's answer after a round.</summary>
    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(10);

    private readonly SemaphoreSlim _round = new(1);

    public bool HasServers => CanAsk(origin, Policy);

    /// <summary>Null for a zone that has no servers to ask, or is not in service.</summary>
    public TimeSpan? UntilDue => HasServers && services.Replicas.Catalog[origin] is not null
        ? schedule.Until(schedule.ParentCheck, Policy.Keys.ParentInterval)
        : null;

    private ZonePolicy Policy => services.Policies[origin];

    public static bool CanAsk(Name origin, ZonePolicy policy) => origin != Name.Root && policy.Parents.Count > 0;

    /// <summary>Returns the report of storing the answers, or null if no round was due.</summary>
    public async Task<ZoneReport?> RunAsync(bool onlyIfDue)
    {
        await _round.WaitAsync(stopping).ConfigureAwait(false);
        try
        {
            if (onlyIfDue && !(UntilDue <= TimeSpan.Zero))
                return null;

            var policy = Policy;
            schedule.ParentCheck = services.Time.GetUtcNow() + policy.Keys.ParentInterval;
            var answers = await Task.WhenAll(policy.Parents.Select(AskAsync)).ConfigureAwait(false);
            var failure = answers.Select(answer => answer.Failure).FirstOrDefault(text => text is not null);
            List<DsSet> sets = [.. answers.Select(answer => answer.Set).OfType<DsSet>()];

            // A round that a command has asked for must not take the key step that the command may be about to cancel.
            var note = new NoteParentDs(origin, sets, IsWhole: failure is null) { TakesKeySteps = onlyIfDue };
            var report = await run(note).ConfigureAwait(false);
            if (schedule.DoesKeyStepAwaitParent && policy.Keys.ParentInterval > RetryPause)
                schedule.ParentCheck = services.Time.GetUtcNow() + RetryPause;
            services.Node.Problems.Set(origin, ProblemKind.Parent, ZoneHealth.WarningIf(failure));
            var held = services.Replicas[origin];
            var warning = HealthRules.DsMismatch(held) ?? HealthRules.UnusedDsAlgorithm(held) ?? failure;
            if (onlyIfDue && warning is not null)
                services.Observer.Warn(origin, warning);
            return report;
        }
        finally
        {
            _round.Release();
        }
    }

    private async Task<(DsSet? Set, string? Failure)> AskAsync(NamedPeer server)
    {
        try
        {
            var peer = services.Policies.PeerOf(server);
            var records = await services.Lanes.TalkAsync(
                    peer.Endpoint,
                    () => Conversation.Ask(peer, origin, RecordType.DS, services.Time, stopping),
                    stopping)
                .ConfigureAwait(false);
            return (new DsSet(records, TimeSpan.FromSeconds(records.Max(record => (uint?)record.Ttl) ?? 0)), null);
        }
        catch (PeerException error)
        {
            return (null, $"The parent's server {server.Endpoint} did not tell the DS. {error.Message}");
        }
    }
}
