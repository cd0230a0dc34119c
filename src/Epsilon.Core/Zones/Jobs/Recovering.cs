using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>Brings back what a zone was, from its history or from a backup.</summary>
internal static class Recovering
{
    /// <summary>The keys and the signing stay those of today, and the serial goes on.</summary>
    public static void RollBack(RollBackZone command, Ledger ledger, Diagnostics diagnostics)
    {
        Changing.Open(ledger);
        var (served, origin) = (ledger.Serving!, ledger.Origin);
        if (served.Mode == SigningMode.Presigned)
        {
            throw new RefusalException("The zone is signed elsewhere, so Epsilon cannot give it a new serial. Export "
                + $"the version with `epsilon zone export --serial {command.To}`, and sign that.");
        }

        List<ResourceRecord> KeysOf(ZoneVersion zone) => zone.Apex.ToRecords(origin)
            .FindAll(record => ZoneKeys.IsAboutKeys(record.Type) || record.Type == RecordType.ZONEMD);
        var old = UnsignedZone.From(new Archive(ledger.State, ledger.Services).Open(command.To), ledger.Workspace);
        old = old.Apply(new Changeset(KeysOf(old), KeysOf(served.Data)));
        var load = new LoadZone(origin, $"Serial {command.To}") { Force = command.Force, Standby = served.Standby };
        new Replacing(load, served.Mode, ledger, diagnostics).Run(
            old.Apply(Changeset.SettingSerial(old, served.Data.Serial.Next)),
            Deed.Of(command, $"rollback to {command.To}") with { Sources = ledger.State.Sources });
    }

    public static void Restore(RestoreZone command, Ledger ledger, Diagnostics diagnostics)
    {
        if (ledger.State.Base is not null)
            throw new RefusalException($"{ledger.Origin} is there already. Remove it first.", Trouble.Conflict);

        var (mode, workspace) = (command.Mode, ledger.Workspace);
        using var content = ledger.Services.Uploads.Open(ledger.Origin, command.Upload!);
        using var file = ZoneFile.Read("backup", ledger.Origin, diagnostics, workspace, content);
        var verifies = mode != SigningMode.Presigned || command.IsVerified;
        if (diagnostics.Errors == 0)
            file.Report(ZoneRules.Check(file.Zone, mode, workspace, new Scrutiny(At: null, verifies)));
        if (diagnostics.Errors > 0)
            throw new RefusalException("The backup is damaged.");

        RestoreKeys(command, ledger);
        ParentWatch.Look(ledger);
        var zone = WithLaterSerial(file.Zone, command, ledger);
        ledger.CommitSnapshot(
            path => zone.Fold(path, workspace.Cancellation),
            new Provenance(mode, ledger.State.Sources, IsVerified: mode == SigningMode.Presigned && verifies),
            Deed.Of(command, "restore"));
        Upkeep.EnsureOpen(ledger);
    }

    /// <summary>Keys that the zone had here before stay on record.</summary>
    private static void RestoreKeys(RestoreZone command, Ledger ledger)
    {
        if (command.Mode.UsesKeys())
        {
            var keys = command.Book.ToZoneKeys() ?? throw new RefusalException("The backup names no keys.");
            ledger.Services.Signers.Prove(keys, ledger.Workspace.Cancellation);
        }

        var others = ledger.Book.Keys.Where(key => !command.Book.Keys.Exists(restored => restored.Key.Equals(key.Key)));
        ledger.CommitStatus(command.Book with
        {
            Keys = [.. others.Select(key => key.To(KeyState.Removed, ledger.Now)), .. command.Book.Keys],
        });
    }

    private static ZoneVersion WithLaterSerial(ZoneVersion zone, RestoreZone command, Ledger ledger)
    {
        var least = ledger.State.Serial is { } served && served.IsAfter(zone.Serial) ? served.Next : zone.Serial;
        var serial = command.Serial ?? (command.Mode == SigningMode.Presigned ? zone.Serial : least);
        if (serial == zone.Serial)
            return zone;
        if (command.Mode == SigningMode.Presigned || least.IsAfter(serial))
            throw new RefusalException($"A new serial must be {least} or later, and a presigned zone can have none.");

        var changes = Changeset.SettingSerial(zone, serial);
        return zone.Apply(command.Mode.UsesKeys()
            ? ledger.ChangeSigner.Sign(zone, command.Mode, changes, ledger.Workspace.Cancellation)
            : changes);
    }
}
