using Epsilon.Core.Recovery;
using Epsilon.Core.Scheduling;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>Brings a stored zone into the hands of its actor. The methods block, and run in the zone's turn.</summary>
/// <param name="onOpened">Called when the zone is in service.</param>
internal sealed class ZoneOpener(
    WorkingCopy copy,
    CommitPipeline pipeline,
    Renewer renewer,
    ZoneSchedule schedule,
    ZoneServices services,
    Action onOpened)
{
    private bool IsStored => copy.State.Base is not null || copy.State.Loss?.Damage is not null;

    /// <inheritdoc cref="Reopening.Run"/>
    public void ReadJournal()
    {
        var (state, needsSnapshot, lostStatus) = new Reopening(copy, services).Run();
        if (copy.Reset(state, needsSnapshot))
        {
            schedule.MakeNetworkWorkDue();
            (schedule.RefreshedAt, schedule.Renewal) = (null, IsStored ? services.Time.GetUtcNow() : null);
        }

        if (lostStatus is { } sequence)
        {
            pipeline.Commit(new StatusProposal(copy.View.Book) { After = sequence });
            services.Observer.Warn(
                copy.Origin,
                "The database had lost no version, but the latest state of the keys. It was written again.");
        }
    }

    /// <summary>If what is stored is damaged, the command's input replaces it.</summary>
    public void TryReadData(Diagnostics diagnostics)
    {
        try
        {
            copy.ReadWholeData();
        }
        catch (InvalidDataException error)
        {
            diagnostics.Warning(
                new SourceLine($"{copy.Origin}", 0),
                $"What is stored is damaged. {error.Message} This file replaces it.");
        }
    }

    /// <summary>
    /// Returns whether there is a version in service. A secondary zone that has expired waits for a primary.
    /// </summary>
    public bool OpenIfFit()
    {
        if (!IsStored)
        {
            // There is nothing to serve, but a first load may have crashed and left its snapshot behind.
            copy.ReadData();
            if (copy.State.Removal is not null)
                copy.Publish();
            return false;
        }

        if (copy is { Serving: null, View.Policy.IsSecondary: true, State.Loss: null })
        {
            WhileReading(() => _ = copy.Data ?? ReadData());
            if (SecondaryTimers.HasExpired(copy.View, schedule.RefreshedAt))
            {
                services.ReplicaWriter.Expect(copy.Origin);
                schedule.Renewal = null;
                return false;
            }
        }

        EnsureOpen();
        return true;
    }

    public void EnsureOpen()
    {
        if (copy.Serving?.Number != copy.State.Version)
            WhileReading(Open);
    }

    private ZoneVersion? ReadData()
    {
        copy.ReadData();
        return copy.Data;
    }

    private void WhileReading(Action work)
    {
        try
        {
            work();
        }
        catch (InvalidDataException error)
        {
            services.ReplicaWriter.Expect(copy.Origin);
            services.ReplicaWriter.SetStuck(copy.Journal.Id, error.Message);
            throw;
        }
    }

    private void Open()
    {
        services.ReplicaWriter.Expect(copy.Origin);

        // If this fails, it is due again.
        var now = services.Time.GetUtcNow();
        schedule.Renewal = now;
        var wasServed = services.Replicas[copy.Journal.Id]?.Zone is not null;
        _ = copy.Data ?? ReadData();
        if (copy.State.Loss is { } loss)
            Recover(loss);

        if (copy.Serving?.Number != copy.State.Version)
        {
            // After a long stop some signatures have expired, and no answer is better than a bogus one.
            if (copy.State.IsSignedHere && copy.State.Validity?.Holds(now) != true)
                renewer.RenewIfExpired();
            copy.Publish();
            if (!wasServed)
                services.NoteServedFromStorage(copy.Serving!);
        }

        onOpened();
    }

    private void Recover(Loss loss)
    {
        var diagnostics = new Diagnostics();
        var proposal = LossRecovery.Decide(loss, copy.View, diagnostics);
        foreach (var warning in diagnostics.Kept)
            services.Observer.Warn(copy.Origin, warning.Message);
        pipeline.Commit(proposal);
    }
}
