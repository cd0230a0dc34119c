using Epsilon.Core.Storage;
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

        // Our own signatures are renewed before they are served. Those of others cannot be.
        var validAt = mode == SigningMode.Presigned && verifies ? ledger.Now : (DateTimeOffset?)null;
        if (diagnostics.Errors == 0)
            file.Report(ZoneRules.Check(file.Zone, mode, workspace, new Scrutiny(validAt, verifies)));
        if (diagnostics.Errors > 0)
            throw new RefusalException("The backup is damaged, or its signatures have expired.");

        // The keys are committed with the version, so that a refusal leaves the zone's own as they were.
        ParentWatch.Look(ledger);
        var book = BookOf(command, ledger);
        var zone = WithLaterSerial(file.Zone, book, command, ledger);
        var sources = command.Sources.Count > 0 ? SourceEntry.From(command.Sources, "") : ledger.State.Sources;
        ledger.CommitSnapshot(
            path => zone.Fold(path, workspace.Cancellation),
            new Provenance(mode, sources, IsVerified: mode == SigningMode.Presigned && verifies),
            Deed.Of(command, "restore") with { Book = book });
        Upkeep.EnsureOpen(ledger);
    }

    /// <summary>Keys that the zone had here stay on record, and what is known here of its DS is the newer.</summary>
    private static KeyBook BookOf(RestoreZone command, Ledger ledger)
    {
        if (command.Mode.UsesKeys())
        {
            var keys = command.Book.ToZoneKeys() ?? throw new RefusalException("The backup names no keys.");
            ledger.Services.Signers.Prove(keys, ledger.Workspace.Cancellation);
        }

        var others = ledger.Book.Keys.Where(key => !command.Book.Keys.Exists(restored => restored.Key.Equals(key.Key)));
        return command.Book with
        {
            Keys = [.. others.Select(key => key.To(KeyState.Removed, ledger.Now)), .. command.Book.Keys],
            Parent = ledger.Book.Parent.Served.Any() ? ledger.Book.Parent : command.Book.Parent,
        };
    }

    private static ZoneVersion WithLaterSerial(ZoneVersion zone, KeyBook book, RestoreZone command, Ledger ledger)
    {
        var least = ledger.State.Serial is { } served && served.IsAfter(zone.Serial) ? served.Next : zone.Serial;
        var serial = command.Serial ?? (command.Mode == SigningMode.Presigned ? zone.Serial : least);
        if (serial == zone.Serial)
            return zone;
        if (command.Mode == SigningMode.Presigned || least.IsAfter(serial))
            throw new RefusalException($"A new serial must be {least} or later, and a presigned zone can have none.");

        var (changes, services) = (Changeset.SettingSerial(zone, serial), ledger.Services);
        return zone.Apply(command.Mode.UsesKeys()
            ? new ChangeSigner(book.ToZoneKeys()!, services.Settings.Policy, services.Signers, services.Time)
                .Sign(zone, command.Mode, changes, ledger.Workspace.Cancellation)
            : changes);
    }
}
