using Epsilon.Core.Recovery;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>Makes a zone again from its backup.</summary>
internal static class Restoring
{
    public static void Run(RestoreZone command, Ledger ledger, Diagnostics diagnostics)
    {
        var load = new LoadZone(ledger.Origin, "backup") { Force = true };
        var isMending = ledger.State is { Base: not null } or { Loss: not null };
        if (isMending && new Loading(load, ledger, diagnostics).TryRestore())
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
        var sources = command.Sources.Count > 0 ? SourceEntry.From(command.Sources, "") : ledger.State.Sources;

        // Caches and the parent have followed the keys that have rolled since the backup, so those go on.
        if (isMending && mode.UsesKeys() && ledger.State.Keys is not null && ledger.Book.SharesKeyWith(command.Book)
            && ledger.Book.LastStep() > command.Book.LastStep())
        {
            var unsigned = UnsignedZone.From(file.Zone, workspace);
            unsigned = unsigned.Apply(Changeset.SettingSerial(unsigned, command.Serial ?? unsigned.Serial));
            new Replacing(load with { Standby = Standbys.Of(file.Zone, mode) }, mode, ledger, diagnostics).Run(
                LossRecovery.WithCurrentKeys(unsigned, ledger),
                CommitInfo.Of(command, "restore") with { Sources = sources });
            return;
        }

        var book = BookOf(command, ledger);
        var zone = WithLaterSerial(file.Zone, book, command, ledger);
        if (mode == SigningMode.Off)
            zone = LoadDecisions.WithoutFalseDigest(load, zone, diagnostics, workspace);
        ledger.CommitSnapshot(
            path => zone.Fold(path, workspace.Cancellation),
            new Provenance(mode, sources, IsVerified: mode == SigningMode.Presigned && verifies),
            CommitInfo.Of(command, "restore") with { Book = book });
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

        return command.Book.Keeping(ledger.Book, ledger.Now) with
        {
            Parent = ledger.Book.Parent.Served.Any() ? ledger.Book.Parent : command.Book.Parent,
        };
    }

    private static ZoneVersion WithLaterSerial(ZoneVersion zone, KeyBook book, RestoreZone command, Ledger ledger)
    {
        // A serial that is given is taken at its word. After a loss the same serial may have had other content.
        var floor = command.Serial is null ? ledger.State.SerialFloor : ledger.State.LastSerial;
        var isTaken = floor?.IsAfter(zone.Serial) == true || (floor == zone.Serial && ledger.State.Loss is not null);
        var least = isTaken ? floor!.Value.Next : zone.Serial;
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
