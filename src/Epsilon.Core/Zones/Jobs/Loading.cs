using Epsilon.Answering;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>Makes a zone's next version from a master file: read, check, sign, commit.</summary>
internal sealed class Loading(LoadZone load, Ledger ledger, Diagnostics diagnostics)
{
    /// <summary>A file that differs by more records than this is signed as a whole zone.</summary>
    private const int MostChangedRecords = 64;

    public void Run()
    {
        AlgorithmDecisions.RequireSame(load, ledger.State.Keys);
        if (TryRestore() && LoadDecisions.IsUpToDate(load, ledger.State))
            return;

        using var file = Read(out var mode);
        var input = InputOf(file, mode);
        if (!load.Force && ledger.Data is { } before)
        {
            LoadDecisions.RequireNoGreatShrink(load, before, input, ledger.Services.Settings.MaxShrink);
            if ((ledger.State.Mode, mode) == (SigningMode.Presigned, SigningMode.Presigned))
                LoadDecisions.RequireSharedKey(load, before, input);
            if (mode == SigningMode.Presigned && load.IsFromClient)
                LoadDecisions.RequireLaterSerial(before, input);
        }

        LoadDecisions.WarnOfLostSecurity(load, ledger.State.Mode, mode, diagnostics);
        if (mode.UsesKeys())
            EnsureKeys(mode);

        var zone = LoadDecisions.WithNextSerial(load, input, mode, ledger.State.Serial, diagnostics);
        if (mode == SigningMode.Off)
            zone = LoadDecisions.WithoutFalseDigest(load, zone, diagnostics, ledger.Workspace);
        Commit(zone, mode, SourcesOf(file));
        ledger.Services.Observer.Serving(ledger.Serving!, isFromStorage: false);
        Upkeep.Schedule(ledger);
    }

    /// <summary>Signs the file afresh under the zone's keys. Only those are stored, if they are new.</summary>
    public ServedZone SignOnly()
    {
        AlgorithmDecisions.RequireSame(load, ledger.State.Keys);
        using var file = Read(out var mode);
        var input = InputOf(file, mode);
        EnsureKeys(mode);
        var signed = Sign(input, mode, previous: null, path: null);
        Ledger.Require(ZoneRules.Check(signed, mode, ledger.Workspace));
        return new ServedZone(signed, 0, mode, ledger.State.Keys);
    }

    /// <summary>Whether there is a stored version. If it is damaged, the file replaces it.</summary>
    private bool TryRestore()
    {
        try
        {
            if (ledger.Data is null)
                ledger.Restore();
        }
        catch (InvalidDataException error)
        {
            diagnostics.Warn(load, $"The stored snapshot is damaged. {error.Message} This file replaces it.");
        }

        return ledger.Data is not null;
    }

    private ZoneFile Read(out SigningMode mode)
    {
        var file = ZoneFile.Read(load.Path, ledger.Origin, diagnostics, ledger.Workspace, OpenUpload());
        try
        {
            mode = LoadDecisions.ModeOf(load, file);
            var scrutiny = load.Verifies ? Scrutiny.All(ledger.Services.Time.GetUtcNow()) : Scrutiny.Structure;
            ZoneRules.Check(file, mode == SigningMode.Presigned ? scrutiny : null, diagnostics, ledger.Workspace);
            if (diagnostics.Errors > 0)
                throw new RefusalException($"{load.Path} was not loaded. Correct the errors above.");
            LoadDecisions.RequireChosenSigner(load, mode, file.Zone, ledger.State);
            LoadDecisions.RequireRoomForHashes(mode, ledger.Origin);
            return file;
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    private Stream? OpenUpload() =>
        load.Upload is null ? null : ledger.Services.Uploads.Open(ledger.Origin, load.Upload);

    /// <summary>A client's upload leaves them as they were, or the next start would load an old file over it.</summary>
    private IReadOnlyList<SourceEntry> SourcesOf(ZoneFile file) => load.IsFromClient
        ? ledger.State.Sources
        : SourceEntry.From(
            load.Upload is { } upload ? [new SourceFile(load.Path, upload.Sha256)] : file.Sources,
            LoadDecisions.MannerOf(load));

    private ZoneVersion InputOf(ZoneFile file, SigningMode mode)
    {
        var keys = ledger.State.Keys;
        return mode == SigningMode.Presigned
            ? file.Zone
            : UnsignedZone.From(file, mode, AlgorithmDecisions.For(load, mode, keys), keys, ledger.Workspace);
    }

    private void EnsureKeys(SigningMode mode)
    {
        var (signers, cancellation) = (ledger.Services.Signers, ledger.Workspace.Cancellation);
        var algorithm = AlgorithmDecisions.For(load, mode, ledger.State.Keys);
        if (ledger.State.Keys is { } keys)
            signers.Prove(keys, cancellation);
        else
            ledger.CommitKeys(signers.CreateKeys(ledger.Origin, algorithm, cancellation));
    }

    private void Commit(ZoneVersion zone, SigningMode mode, IReadOnlyList<SourceEntry> sources)
    {
        if (SmallChange(zone, mode) is { } changes && ledger.TryCommitChanges(changes, sources, load.Request))
        {
            ledger.Publish();
            return;
        }

        var previous = ledger.State.Mode?.UsesKeys() == true ? ledger.Data : null;
        ledger.CommitSnapshot(
            path => mode.UsesKeys() ? Sign(zone, mode, previous, path) : zone.Fold(path, ledger.Workspace.Cancellation),
            new Provenance(mode, sources, IsVerified: mode == SigningMode.Presigned && load.Verifies),
            load.Request);
        ledger.Publish();
    }

    /// <summary>The signed changes that lead to a zone, if that is much like the one in service.</summary>
    private Changeset? SmallChange(ZoneVersion zone, SigningMode mode)
    {
        if (!mode.UsesKeys() || ledger.State.Mode != mode || ledger.Serving?.Number != ledger.State.Version
            || zone.NegativeTtl != ledger.Data!.NegativeTtl
            || ZoneDifference.Between(ledger.Data, ledger.Signer.WithKeys(zone), MostChangedRecords) is not { } changes)
        {
            return null;
        }

        try
        {
            return ledger.ChangeSigner.Sign(ledger.Data, mode, changes, ledger.Workspace.Cancellation);
        }
        catch (HashCollisionException)
        {
            return null;
        }
    }

    private ZoneVersion Sign(ZoneVersion zone, SigningMode mode, ZoneVersion? previous, string? path)
    {
        using var output = new SnapshotWriter(zone.Origin, path, ledger.Workspace.ScratchFolder);
        ledger.Signer.Sign(zone, mode, previous, output, ledger.Workspace);
        return new ZoneVersion(output.Finish());
    }
}
