using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>Makes a zone's next version from a master file: read, check, sign, commit.</summary>
internal static class Loading
{
    public static void Run(LoadZone load, Ledger ledger, Diagnostics diagnostics)
    {
        LoadDecisions.RequireSameAlgorithm(load, ledger.State.Keys);
        if (TryRestore(load, ledger, diagnostics) && LoadDecisions.IsUpToDate(load, ledger.State))
            return;

        using var file = ZoneFile.Read(load.Path, ledger.Origin, diagnostics, ledger.Workspace);
        if (file.Count > 0 || diagnostics.Errors == 0)
            file.Report(ZoneRules.CheckInput(file.Zone, ledger.Workspace));
        if (diagnostics.Errors > 0)
            throw new RefusalException($"{load.Path} was not loaded. Correct the errors above.");

        var mode = LoadDecisions.ModeOf(load, file);
        var algorithm = LoadDecisions.AlgorithmOf(load, ledger.State.Keys);
        var input = UnsignedZone.From(file, mode, algorithm, ledger.Workspace);
        if (!load.Force)
            LoadDecisions.RequireNoGreatShrink(load, ledger.Data, input, ledger.Services.Settings.MaxShrink);
        LoadDecisions.WarnOfLostSecurity(load, ledger.State.Mode, mode, diagnostics);
        if (mode.UsesKeys())
            EnsureKeys(load, ledger);

        var zone = LoadDecisions.WithNextSerial(load, input, ledger.State.Serial, diagnostics);
        ledger.CommitSnapshot(path => Build(zone, mode, path, ledger), ledger.State.Version + 1, mode, file.Sources);
        ledger.Publish();
        ledger.Services.Observer.Serving(ledger.Serving!, isFromStorage: false);
        Upkeep.Schedule(ledger);
    }

    /// <summary>Whether there is a stored version. If it is damaged, the file replaces it.</summary>
    private static bool TryRestore(LoadZone load, Ledger ledger, Diagnostics diagnostics)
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

    private static void EnsureKeys(LoadZone load, Ledger ledger)
    {
        var (signers, cancellation) = (ledger.Services.Signers, ledger.Workspace.Cancellation);
        if (ledger.State.Keys is { } keys)
            signers.Prove(keys, cancellation);
        else
            ledger.CommitKeys(signers.CreateKeys(ledger.Origin, LoadDecisions.AlgorithmOf(load, null), cancellation));
    }

    private static ZoneVersion Build(ZoneVersion zone, SigningMode mode, string path, Ledger ledger)
    {
        if (!mode.UsesKeys())
            return zone.Fold(path, ledger.Workspace.Cancellation);
        using var output = new SnapshotWriter(zone.Origin, path);
        var previous = ledger.State.Mode?.UsesKeys() == true ? ledger.Data : null;
        ledger.Signer.Sign(zone, previous, output, ledger.Workspace);
        return new ZoneVersion(output.Finish());
    }
}
