using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>Makes a whole zone the next version: it passes the gate, is signed, and is committed.</summary>
internal sealed class Replacing(LoadZone load, SigningMode mode, Ledger ledger, Diagnostics diagnostics)
{
    private readonly Standby _standby = mode.SignsOnDemand() ? load.Standby : Standby.None;

    private CancellationToken Cancellation => ledger.Workspace.Cancellation;

    /// <param name="input">Without signatures, or else presigned and checked as such.</param>
    public void Run(ZoneVersion input, CommitInfo deed)
    {
        if (ledger.Data is null)
            ParentWatch.Look(ledger);
        if (!load.Force)
            RequireNoSlip(input);
        LoadDecisions.WarnOfLostSecurity(load, ledger.State.Mode, mode, diagnostics);
        if (mode.UsesKeys())
            EnsureKeys();

        // A ZSK that was waiting its turn has not been in the zone meanwhile, so its wait begins again.
        if (!ledger.State.IsSignedHere && mode.UsesKeys() && ledger.Book.SuccessorOf(KeyRole.ZoneSigning) is { } next)
            ledger.CommitStatus(ledger.Book.Replace(next, next.To(KeyState.New, ledger.Now)));

        var choosesSerial = mode.UsesKeys() || (mode == SigningMode.Off && deed.Upstream is null);
        var floor = choosesSerial ? ledger.State.SerialFloor : ledger.State.LastSerial;
        var isCertain = floor == ledger.State.LastSerial;
        var zone = LoadDecisions.WithNextSerial(load, input, mode, floor, isCertain, diagnostics);
        if (mode == SigningMode.Off)
            zone = LoadDecisions.WithoutFalseDigest(load, zone, diagnostics, ledger.Workspace);
        Commit(zone, deed);
        ledger.Publish();
        ledger.Services.Observer.Serving(ledger.Serving!, isFromStorage: false);
        Upkeep.Plan(ledger);
    }

    public ZoneVersion SignOnly(ZoneVersion input)
    {
        EnsureKeys();
        var signed = Sign(input, previous: null, path: null);
        Ledger.Require(ZoneRules.Check(signed, mode, ledger.Workspace));
        return signed;
    }

    private void RequireNoSlip(ZoneVersion input)
    {
        var (before, most) = (ledger.Data, ledger.Services.Settings.MaxShrink);
        var fault = before is not null ? Gate.FaultInSize(before, input, most)
            : ledger.State.Removal is { } last ? Gate.FaultInSize((last.Names, last.Secure), input, most)
            : null;
        if (fault is not null)
            throw new RefusalException($"{load.Path} {fault} Check that it is whole, and if it is, give --force.");
        if (before is null)
            return;
        if ((ledger.State.Mode, mode) == (SigningMode.Presigned, SigningMode.Presigned))
            LoadDecisions.RequireSharedKey(load, before, input);
        if (mode == SigningMode.Presigned && load.IsFromClient)
            LoadDecisions.RequireLaterSerial(before, input, ledger.State.Loss?.Serial);
    }

    private void EnsureKeys()
    {
        var (signers, algorithm) = (ledger.Services.Signers, AlgorithmDecisions.For(load, mode, ledger.State.Keys));
        if (ledger.State.Keys is { } keys)
        {
            signers.Prove(keys, Cancellation);
            return;
        }

        if (ledger.Book.Find(KeyRole.ZoneSigning, KeyState.Active) is { } lone)
            throw new RefusalException($"The zone has the ZSK {lone.Key.Tag} but no KSK. Import that too.");
        if (ledger.State.Loss?.Damage is { } damage && !load.Force)
        {
            throw new RefusalException($"{damage} It may have named the zone's keys, and new ones would need a new DS. "
                + "Restore a backup, or import the keys, or give --force.");
        }

        var made = KeyBook.Of(signers.CreateKeys(ledger.Origin, algorithm, Cancellation), ledger.Now);
        ledger.CommitStatus(made.Keys.Aggregate(ledger.Book, (book, key) => book.Add(key)));
    }

    private void Commit(ZoneVersion zone, CommitInfo deed)
    {
        var provenance = new Provenance(mode, deed.Sources, IsVerified: mode == SigningMode.Presigned && load.Verifies);
        if (SmallChange(zone, provenance) is { } changes)
        {
            ledger.CommitChanges(changes, deed);
            return;
        }

        var previous = ledger.State.IsSignedHere ? ledger.Data : null;
        ledger.CommitSnapshot(
            path => mode.UsesKeys() ? Sign(zone, previous, path) : zone.Fold(path, Cancellation),
            provenance,
            deed,
            isChecked: mode == SigningMode.Presigned);
    }

    /// <summary>The complete changes that lead to a zone, if that is much like the one in service.</summary>
    private Changeset? SmallChange(ZoneVersion zone, Provenance provenance)
    {
        if (ledger.Serving is not { Data: var served } serving || serving.Number != ledger.State.Version
            || (serving.Mode, serving.Standby, ledger.State.Base!.Verified) != (mode, _standby, provenance.IsVerified)
            || zone.NegativeTtl != served.NegativeTtl || !zone.Serial.IsAfter(served.Serial))
        {
            return null;
        }

        var most = (int)Math.Clamp(served.Names / 16, 64, 2000);
        if (!mode.UsesKeys())
            return ZoneDifference.Between(served, zone, most, withSignatures: true);
        try
        {
            return ZoneDifference.Between(served, ledger.Signer.WithKeys(zone), most) is { } changes
                ? ledger.ChangeSigner.Sign(served, mode, changes, Cancellation)
                : null;
        }
        catch (HashCollisionException)
        {
            return null;
        }
    }

    private ZoneVersion Sign(ZoneVersion zone, ZoneVersion? previous, string? path)
    {
        using var output = new SnapshotWriter(zone.Origin, path, ledger.Workspace.ScratchFolder);
        ledger.Signer.Sign(zone, mode, previous, output, ledger.Workspace, _standby);
        return new ZoneVersion(output.Finish());
    }
}
