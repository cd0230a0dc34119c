using System.Runtime.ExceptionServices;
using Epsilon.Core.Health;
using Epsilon.Core.Policy;
using Epsilon.Core.Scheduling;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>
/// Does a zone's work that no client asks for: it opens the zone, carries out its policy, renews, rolls and compacts.
/// The methods block and run in the zone's turn. The actor reads the properties between jobs.
/// </summary>
internal sealed class Upkeep
{
    private readonly WorkingCopy _copy;
    private readonly CommitPipeline _pipeline;
    private readonly Compactor _compactor;
    private readonly ZoneServices _services;
    private readonly ZoneOpener _opener;
    private readonly KeyRoller _keys;
    private readonly Renewer _renewer;

    /// <summary>The policy that the schedule was made for.</summary>
    private ZonePolicy _planned;

    public Upkeep(
        WorkingCopy copy, CommitPipeline pipeline, Compactor compactor, ZoneSchedule schedule, ZoneServices services)
    {
        (_copy, _pipeline, _compactor, Schedule, _services) = (copy, pipeline, compactor, schedule, services);
        Pass = new ZonePass(copy, pipeline, compactor, services);
        _renewer = new Renewer(copy, Pass, schedule, services);
        _keys = new KeyRoller(copy, pipeline, _renewer, schedule, services);
        _opener = new ZoneOpener(copy, pipeline, _renewer, schedule, services, onOpened: Plan);
        _planned = services.Policies[copy.Origin];
    }

    public ZoneSchedule Schedule { get; }

    public ZonePass Pass { get; }

    public bool MustReadJournal => _copy.Journal.IsStale;

    /// <summary>Whether there is work that does not wait for the pause after a failure.</summary>
    public bool IsUrgent => !MustReadJournal && (_compactor.IsDue || HasNewPolicy);

    public bool IsDue => MustReadJournal || Schedule.IsDue || IsUrgent;

    /// <summary>Whether the actor holds something that the journal does not, so that it has to stay.</summary>
    public bool NeedsActor => _compactor.IsRunning || _copy.NeedsSnapshot || _renewer.IsBusy
        || _copy.State is { IsSignedHere: true, Book.IsRolling: true };

    /// <summary>How soon work that failed is tried again.</summary>
    public TimeSpan RetryPause => _planned.Signatures.RenewBefore / 20;

    private bool HasNewPolicy => !ReferenceEquals(_planned, _services.Policies[_copy.Origin]);

    public void ReadJournal() => _opener.ReadJournal();

    public void Provide(Needs needs, Diagnostics diagnostics)
    {
        if (needs == Needs.Service)
            _copy.View.RequireZone();
        if (needs == Needs.DataIfReadable)
            _opener.TryReadData(diagnostics);
        else if (needs == Needs.Service || (needs == Needs.ServiceIfStored && _copy.State.Base is not null))
            _opener.EnsureOpen();
    }

    /// <summary>Plans anew after a command's commit, and does what has to follow it.</summary>
    public void After(ZoneCommand command, Proposal proposal)
    {
        if (proposal is ZoneProposal)
            Plan();
        else if (proposal is SnapshotProposal)
            _opener.EnsureOpen();
        else if (proposal is ChangeProposal && _copy.State.Mode == SigningMode.Presigned)
            _renewer.Plan();

        Schedule.Purge = Removals.KeptUntil(_copy.State);
        if (command is HeldCommand)
            Schedule.Refresh = null;
        if (command is EndRefresh end)
            Schedule.RefreshedAt = end.RefreshedAt;
        if (command.Traits.FollowUp == FollowUp.Upkeep)
            RunChores(buildsStandby: command is OpenZone);
        else if (command.Traits.FollowUp == FollowUp.KeySteps)
            RollKeys(hasAskedParent: command is NoteParentDs);
    }

    /// <summary>What to tell the operator of a presigned zone that is near its end, since we cannot renew it.</summary>
    public string? ExpiryAlarm() =>
        _copy.Serving?.Mode == SigningMode.Presigned && Schedule.IsRenewalDue
        && Schedule.Renewal + RenewalDecisions.Notice is { } expiry
            ? $"Its first signature {(expiry < _services.Time.GetUtcNow() ? "expired" : "expires")} at {expiry:u}. "
                + "Load a newly signed file."
            : null;

    /// <summary>A chore that fails keeps no other from its turn. The first failure is thrown at the end.</summary>
    /// <param name="buildsStandby">False for a load, whose answer neither waits for that nor fails with it.</param>
    private void RunChores(bool buildsStandby)
    {
        ExceptionDispatchInfo? first = null;
        Action[] chores =
        [
            TakeNewPolicy, () => Serve(buildsStandby), () => _keys.RunIfDue(), EnforcePolicy, _compactor.RunIfDue,
            PurgeIfDue,
        ];
        foreach (var chore in chores)
        {
            try
            {
                chore();
            }
            catch (Exception error) when (error is not OperationCanceledException)
            {
                first ??= ExceptionDispatchInfo.Capture(error);
            }
        }

        first?.Throw();
    }

    private void RollKeys(bool hasAskedParent)
    {
        // To open the zone may take the very key that is being replaced.
        if (KeySteps.HasFaultySigner(_copy.State.Book))
            _keys.RunIfDue(hasAskedParent);
        if (_copy.State.Base is not null && !hasAskedParent)
            _opener.EnsureOpen();
        _keys.RunIfDue(hasAskedParent);
        PlanEnforcement();
    }

    /// <summary>Fills the schedule for a version or a policy that is new to this actor.</summary>
    private void Plan()
    {
        _renewer.Plan();
        _keys.Plan();
        PlanEnforcement();
    }

    private void PlanEnforcement() =>
        Schedule.Enforcement = PolicyEnforcement.IsDue(_copy.View) ? _services.Time.GetUtcNow() : null;

    private void TakeNewPolicy()
    {
        var (old, policy) = (_planned, _services.Policies[_copy.Origin]);
        _planned = policy;
        if (old.HasSameValues(policy))
            return;

        Schedule.MakeNetworkWorkDue();
        if (!policy.IsSecondary)
            _services.Node.Problems.Set(_copy.Origin, ProblemKind.Refresh, problem: null);
        if (policy.Parents.Count == 0)
            _services.Node.Problems.Set(_copy.Origin, ProblemKind.Parent, problem: null);
        if (_copy.View.IsInService)
            Plan();
        if (!policy.IsSecondary && _copy.State is { Base: null, Loss: null } && old.IsSecondary)
            _services.ReplicaWriter.StopExpecting(_copy.Origin);
    }

    private void Serve(bool buildsStandby)
    {
        if (_opener.OpenIfFit() && (buildsStandby || Pass.Position?.Work != PassPosition.Standby))
            _renewer.RunIfDue();
    }

    private void PurgeIfDue()
    {
        if (Removals.KeptUntil(_copy.State) <= _services.Time.GetUtcNow())
            _pipeline.Commit(new RemovalProposal(Request: null) { KeepsHeld = true });
        Schedule.Purge = Removals.KeptUntil(_copy.State);
    }

    private void EnforcePolicy()
    {
        var zone = _copy.View;
        var isDue = zone.IsInService && !zone.IsPolicyDamaged && PolicyEnforcement.IsDue(zone);
        Schedule.Enforcement = isDue ? zone.Now : null;
        if (!isDue)
            return;

        var diagnostics = new Diagnostics();
        _pipeline.Commit(PolicyEnforcement.Decide(zone, diagnostics));
        foreach (var warning in diagnostics.Kept)
            _services.Observer.Warn(zone.Origin, warning.Message);
        Plan();
    }
}
