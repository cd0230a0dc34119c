using Epsilon.Answering;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>
/// Reads and checks a whole zone, from a master file or a transfer, and has it replace the one before.
/// </summary>
internal sealed class Loading(LoadZone load, Ledger ledger, Diagnostics diagnostics)
{
    public void Run()
    {
        AlgorithmDecisions.RequireSame(load, ledger.State.Keys);
        var deed = CommitInfo.Of(load, load.IsFromClient ? "load" : $"load of {load.Path}");
        RequireIntent();
        if (!TryRestore() || !LoadDecisions.HasSameFiles(load, ledger.State))
            Read(deed);
        else if (!LoadDecisions.HasSameManner(load, ledger.State, ledger.Data!))
            SignAnew(deed);
    }

    /// <summary>Takes a zone that has been read.</summary>
    public void Take(ZoneFile file, CommitInfo deed)
    {
        var mode = Check(file);
        if (mode.UsesKeys() && ledger.State is { IsSignedHere: false, Keys: { } keys })
            LoadDecisions.RequirePublishedZsk(load, ledger.Data ?? file.Zone, keys);
        var input = InputOf(file, mode);
        if (mode != SigningMode.Presigned && file.Holds(RecordType.RRSIG) && !file.IsReceived)
            input = LoadDecisions.WithSerialOfItsOwn(load, input, ledger.State.Serial, diagnostics);
        new Replacing(load, mode, ledger, diagnostics).Run(input, deed);
    }

    /// <summary>Signs the file afresh under the zone's keys. Only those are stored, if they are new.</summary>
    public ServedZone SignOnly()
    {
        AlgorithmDecisions.RequireSame(load, ledger.State.Keys);
        using var file = Open();
        var mode = Check(file);
        var signed = new Replacing(load, mode, ledger, diagnostics).SignOnly(InputOf(file, mode));
        return new ServedZone(signed, 0, mode, ledger.State.Keys);
    }

    /// <summary>Whether there is a stored version. If it is damaged, the input replaces it.</summary>
    public bool TryRestore()
    {
        try
        {
            if (ledger.Data is null or { Snapshot.IsDamaged: true })
                ledger.Restore();
        }
        catch (InvalidDataException error)
        {
            diagnostics.Warn(load, $"What is stored is damaged. {error.Message} This file replaces it.");
        }

        return ledger.Data is not null;
    }

    /// <summary>A start must not put the file that a zone began with in place of all its changes since.</summary>
    private void RequireIntent()
    {
        if (ledger.State is { Loss.Damage: { } damage } state && load is { IsFromClient: false, Force: false }
            && (state.Sources.Count == 0 || LoadDecisions.HasSameFiles(load, state)))
        {
            throw new RefusalException(
                $"{damage} {load.Path} may lack the changes that were made since it was read. To load it all the same, "
                    + "run `epsilon zone load`, or start with --force. Or restore a backup.",
                Trouble.Conflict);
        }
    }

    /// <summary>
    /// A client's upload leaves the sources as they were, or the next start would load an old file over it.
    /// </summary>
    private void Read(CommitInfo deed)
    {
        using var file = Open();
        var files = load.Upload is { } upload ? [new SourceFile(load.Path, upload.Sha256)] : file.Sources;
        var sources = load.IsFromClient ? ledger.State.Sources : SourceEntry.From(files, LoadDecisions.MannerOf(load));
        Take(file, deed with { Sources = sources });
    }

    /// <summary>
    /// Only the settings are new, so the zone keeps the changes that it has had since its file was read.
    /// </summary>
    private void SignAnew(CommitInfo deed)
    {
        var mode = load.Mode ?? SigningMode.WhiteLies;
        if (!ledger.State.IsSignedHere || !mode.UsesKeys() || (load.Mode is null && ledger.State.Mode != mode))
        {
            Read(deed);
            return;
        }

        LoadDecisions.RequireRoomForHashes(mode.With(load.Standby), ledger.Origin);
        var files = ledger.State.Sources.Select(source => source.ToFile());
        var sources = SourceEntry.From(files, LoadDecisions.MannerOf(load));
        var zone = UnsignedZone.From(ledger.Data!, ledger.Workspace);
        new Replacing(load, mode, ledger, diagnostics).Run(
            zone.Apply(Changeset.SettingSerial(zone, zone.Serial.Next)),
            deed with { Action = "new signing settings", Sources = sources });
    }

    private ZoneFile Open() => ZoneFile.Read(
        load.Path,
        ledger.Origin,
        diagnostics,
        ledger.Workspace,
        load.Upload is null ? null : ledger.Services.Uploads.Open(ledger.Origin, load.Upload));

    private SigningMode Check(ZoneFile file)
    {
        var mode = LoadDecisions.ModeOf(load, file);
        var scrutiny = load.Verifies ? Scrutiny.All(ledger.Now) : Scrutiny.Structure;
        ZoneRules.Check(file, mode == SigningMode.Presigned ? scrutiny : null, diagnostics, ledger.Workspace);
        if (diagnostics.Errors > 0)
            throw new RefusalException($"{load.Path} was not loaded. Correct the errors above.");

        LoadDecisions.RequireChosenSigner(load, mode, file.Zone, ledger.State);
        LoadDecisions.RequireRoomForHashes(mode.With(load.Standby), ledger.Origin);
        return mode;
    }

    private ZoneVersion InputOf(ZoneFile file, SigningMode mode)
    {
        var keys = ledger.State.Keys;
        return mode == SigningMode.Presigned
            ? file.Zone
            : UnsignedZone.From(file, mode, AlgorithmDecisions.For(load, mode, keys), keys, ledger.Workspace);
    }
}
