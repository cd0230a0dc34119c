using Epsilon.Core.Policy;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// Decides whether a whole zone may replace the last one, be it from a file, a transfer or the zone's past.
/// </summary>
internal sealed class WholeZone(LoadZone load, ZoneView zone, Diagnostics diagnostics)
{
    private ZoneState State => zone.State;

    public ZoneProposal From(ZoneFile file, CommitInfo info)
    {
        var mode = Check(file);
        var input = InputOf(file, mode);
        RequireKeysToFollow(file.Zone, input, mode);
        foreach (var advice in mode.UsesKeys() ? TimerAdvice.For(input, zone.Policy) : [])
            diagnostics.Warn(load, advice);
        if (OwnDigest.IsWanted(zone, mode) && DigestReview.CostFor(zone.Data?.Names ?? 0) is null
            && DigestReview.CostFor(input.Names) is { } cost)
        {
            diagnostics.Warn(load, cost);
        }

        if (mode != SigningMode.Presigned && file.Holds(RecordType.RRSIG) && !file.IsReceived)
            input = LoadDecisions.WithSerialOfItsOwn(load, input, State.Serial, diagnostics);
        return From(input, mode, info);
    }

    /// <param name="input">Without signatures, or else presigned and checked as such.</param>
    public ZoneProposal From(ZoneVersion input, SigningMode mode, CommitInfo info)
    {
        var protection = new Protection(zone, load.Force, new SourceLine(load.Path, 0), diagnostics);
        if (!load.Force)
        {
            RequireNoSlip(input, mode);
            RemovedVersion.CheckSize(protection, load, input);
        }

        ChildDs.Check(protection, input);
        if (!zone.Book.AllowsUnsigned)
            LoadDecisions.WarnOfLostSecurity(load, State.Mode, mode, diagnostics);

        var choosesSerial = mode.UsesKeys() || (mode == SigningMode.Off && info.Upstream is null);
        var floor = choosesSerial ? State.SerialFloor : State.LastSerial;
        var next =
            LoadDecisions.WithNextSerial(load, input, mode, floor, isCertain: floor == State.LastSerial, diagnostics);
        if (mode == SigningMode.Off && !OwnDigest.IsWanted(zone, mode))
            next = LoadDecisions.WithoutFalseDigest(load, next, diagnostics, zone.Workspace);
        return Propose(next, mode, info);
    }

    /// <summary>Where Epsilon takes over from another signer, resolvers have to be able to follow.</summary>
    /// <param name="taken">The zone as it came, of which <paramref name="input"/> is what Epsilon signs.</param>
    public void RequireKeysToFollow(ZoneVersion taken, ZoneVersion input, SigningMode mode)
    {
        if (mode.UsesKeys() && State is { IsSignedHere: false, Keys: { } keys })
            LoadDecisions.RequirePublishedZsk(load, zone.Data ?? taken, keys);
        if (mode.UsesKeys() && State is { Mode: SigningMode.Presigned, Keys: { } own } && zone.Data is { } served)
            LoadDecisions.RequireSigningKeysStay(load, served, input, own);
    }

    /// <summary>For a file that is signed and handed back, and so replaces nothing.</summary>
    public ZoneProposal ToSign(ZoneFile file)
    {
        var mode = Check(file);
        return Propose(InputOf(file, mode), mode, CommitInfo.Of(load, "sign"));
    }

    private ZoneProposal Propose(ZoneVersion next, SigningMode mode, CommitInfo info)
    {
        var algorithm = AlgorithmDecisions.For(load, mode, State.Keys);
        if (mode.UsesKeys() && State.Keys is null)
            RequireRightToNewKeys();

        var provenance = new Provenance(mode, info.Sources, IsVerified: mode == SigningMode.Presigned && load.Verifies)
        {
            WithoutPolicy = load.WithoutPolicy,
        };
        return new ZoneProposal(next, provenance, mode.SignsOnDemand() ? load.Standby : Standby.None, algorithm, info);
    }

    private SigningMode Check(ZoneFile file)
    {
        var mode = LoadDecisions.ModeOf(load, file);
        var scrutiny = load.Verifies ? Scrutiny.All(zone.Now) : Scrutiny.Structure;
        ZoneRules.Check(file, mode == SigningMode.Presigned ? scrutiny : null, diagnostics, zone.Workspace);
        if (diagnostics.Errors > 0)
            throw new RefusalException($"{load.Subject} was not loaded. Correct the errors above.");

        LoadDecisions.RequireChosenSigner(load, mode, file.Zone, State);
        LoadDecisions.RequireRoomForHashes(mode.With(load.Standby), zone.Origin);
        return mode;
    }

    private ZoneVersion InputOf(ZoneFile file, SigningMode mode) => mode == SigningMode.Presigned
        ? file.Zone
        : UnsignedZone.From(file, mode, AlgorithmDecisions.For(load, mode, State.Keys), State.Keys, zone.Workspace);

    private void RequireNoSlip(ZoneVersion input, SigningMode mode)
    {
        var (before, most) = (zone.Data, zone.Policy.MaxShrink);
        var fault = before is not null ? Gate.FaultInSize(before, input, most)
            : State.Removal is { } last ? Gate.FaultInSize((last.Names, last.Secure), input, most)
            : null;
        if (fault is not null)
            throw new RefusalException($"{load.Subject} {fault} Check that it is whole, and if it is, give --force.");
        if (before is null)
            return;

        if ((State.Mode, mode) == (SigningMode.Presigned, SigningMode.Presigned))
            LoadDecisions.RequireSharedKey(load, before, input);
        if (mode == SigningMode.Presigned && load.IsFromClient)
            LoadDecisions.RequireLaterSerial(before, input, State.Loss?.Serial);
    }

    private void RequireRightToNewKeys()
    {
        if (zone.Book.Find(KeyRole.ZoneSigning, KeyState.Active) is { } lone)
            throw new RefusalException($"The zone has the ZSK {lone.Key.Tag} but no KSK. Import that too.");
        if (State.Loss?.Damage is { } damage && !load.Force)
        {
            throw new RefusalException($"{damage} It may have named the zone's keys, and new ones would need a new DS. "
                + "Restore a backup, or import the keys, or give --force.");
        }
    }
}
