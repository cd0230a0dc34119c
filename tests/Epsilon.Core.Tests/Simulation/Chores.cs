using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;

namespace Epsilon.Core.Tests.Simulation;

/// <summary>Does what is due in the order of <see cref="Upkeep"/>: renewals, key steps, and then the policy.</summary>
internal sealed class Chores(World world)
{
    private const int MostRounds = 100;

    private (List<KeySet> Sets, long Version) _awaited = ([], 0);
    private DateTimeOffset? _seenAt;

    /// <summary>What <see cref="EdgeEvidence"/> finds: when the edge had the last step, or will have it.</summary>
    public DateTimeOffset? EdgeHadStep => !world.Servers.HasEdge || world.Omission == Omission.Edges ? null
        : _seenAt ?? world.Servers.EdgeAnswersUntil;

    private StoredZone Zone => world.Core.Zone;

    private ZoneView View => world.Core.View.Without(world.Omission);

    public void Forget() => _awaited = ([], 0);

    /// <summary>Returns when they are next due.</summary>
    public DateTimeOffset? Run(bool hasAskedParent)
    {
        for (var rounds = 0; ; rounds++)
        {
            var sequence = Zone.State.Sequence;
            var hasFailed = Fails(Serve) | Fails(() => TakeSteps(hasAskedParent)) | Fails(EnforcePolicy);
            var zone = View;
            DateTimeOffset?[] due =
                [zone.State.IsSignedHere ? RenewalDecisions.NextDue(zone) : null, KeySteps.NextDue(zone)];
            var isStuck = sequence == Zone.State.Sequence;
            if (hasFailed ? isStuck : !(due.Min() <= zone.Now))
            {
                return due.Where(time => time > zone.Now)
                    .Append(hasFailed ? zone.Now + (zone.Policy.Signatures.RenewBefore / 20) : null).Min();
            }

            Assert.True(!isStuck && rounds < MostRounds, "Work stays due, and time does not pass.");
        }
    }

    /// <summary>Only a key store may stop a chore. A step that a check refuses is a fault of the engine's.</summary>
    private bool Fails(Action chore)
    {
        try
        {
            chore();
            return false;
        }
        catch (KeyStoreException error)
        {
            world.Note(error.Message);
            return true;
        }
    }

    private void Serve()
    {
        if (Zone.State.IsSignedHere && RenewalDecisions.NextDue(View) <= world.Now)
            Replace(Renewals.Due(Zone.Data!, View.Policy.Signatures, world.Now), "renewal");
        if (!View.IsInService)
            world.Core.Publish();
    }

    private void TakeSteps(bool hasAskedParent)
    {
        for (var steps = 0; KeySteps.IsSigning(View); steps++)
        {
            Assert.True(steps < MostRounds, "The engine takes steps without time passing.");
            ProveKeys();
            LookAtEdge();
            var isResigned = KeySteps.EngineOf(View).NeedsResigning;
            if (isResigned && world.Omission != Omission.Resigning)
                Replace(Renewals.ByOtherKeys(Zone.Data!, Zone.State.Keys!), "rollover");
            if (KeySteps.Decide(View, isResigned) is not { } step)
                return;

            if (!hasAskedParent && world.Parent.IsAsked && KeySteps.EndsTrustInKsk(step, View.Book))
                hasAskedParent = world.Parent.Tell();
            else
                Zone.Commit(step);
        }
    }

    private void ProveKeys()
    {
        var book = world.Core.Book.Change(
            key => key.AwaitsProof && world.Stores.CanSign(key.Key) && !world.Stores.Lagging.Contains(key.Key.Store),
            key => key with { AwaitsProof = false });
        if (book != world.Core.Book)
            Zone.Commit(new StatusProposal(book));
    }

    private void LookAtEdge()
    {
        var sets = EdgeEvidence.Propagating(world.Core.Book);
        if (!EdgeEvidence.AreAmong(sets, _awaited.Sets))
            (_awaited, _seenAt) = (([.. sets], Zone.State.Version), null);
        if (world.Servers.EdgeAnswersUntil is null || world.Servers.EdgeVersion >= _awaited.Version)
            _seenAt ??= world.Now;
    }

    private void Replace(IEnumerable<RRsetId> due, string action)
    {
        foreach (var renewal in RenewalDecisions.Decide(View, due, action).ToList())
        {
            try
            {
                Zone.Commit(renewal);
            }
            catch (KeyStoreException) when (RenewalDecisions.WithoutKeys(renewal, World.Origin) is { } rest)
            {
                Zone.Commit(rest);
                throw;
            }
        }
    }

    private void EnforcePolicy()
    {
        try
        {
            if (View.IsInService && PolicyEnforcement.IsDue(View))
                Zone.Commit(PolicyEnforcement.Decide(View, new Diagnostics()));
        }
        catch (RefusalException refusal)
        {
            world.Note($"the policy is not carried out: {refusal.Message}");
        }
    }
}
