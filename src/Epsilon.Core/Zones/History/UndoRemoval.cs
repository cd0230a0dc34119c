using Epsilon.Core.Clustering;
using Epsilon.Core.Recovery;
using Epsilon.Core.Scheduling;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication.Wire;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>Serve the last version of a removed zone again, with the signatures that are not yet due.</summary>
internal sealed record UndoRemoval(Name Origin) : ZoneCommand(Origin), IPeerMessage
{
    public static readonly WireForm Form = WireForm.Of(
        "undo-removal.v1",
        (UndoRemoval undo) => CommandForms.SubjectOf(undo),
        wire => wire.Fill(new UndoRemoval(wire.Origin.ToName())));

    internal override CommandTraits Traits =>
        new(Needs.State, Lane.Bulk) { EditsRecords = true, AsksParent = served => served is null };

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics)
    {
        if (zone.State.Base is not null)
        {
            var remedy = zone.Inputs.FindReplacedRemoval(zone.State) is { } serial
                ? $" It was loaded again after its removal. `epsilon zone rollback {Origin} {serial}` brings back the "
                    + "records from before that."
                : "";
            throw new RefusalException($"{Origin} is there, so there is no removal to undo.{remedy}", Trouble.Conflict);
        }

        var kept = zone.State.Removal?.Kept ?? throw new RefusalException(
            $"No version of {Origin} is kept. Load it from a file, or restore a backup.", Trouble.NoSuchZone);

        var (last, mode) = (zone.Inputs.ReadVersion(zone.State, new Serial(kept.Serial)), (SigningMode)kept.Mode);
        var load = new LoadZone(Origin, $"Serial {kept.Serial}", Verifies: kept.Verified)
        {
            Standby = Standbys.Of(last, mode),
            WithoutPolicy = kept.ToFallback(),
            Force = true,
        };
        var info = CommitInfo.Of(this, Removals.Undoing) with { Sources = zone.State.Sources, KeepsData = true };
        var input = mode == SigningMode.Presigned ? StillValid(last, kept.Verified, zone) : ToSign(last, mode, zone);
        return new WholeZone(load, zone, diagnostics).From(input, mode, info) with { Earlier = last };
    }

    private static ZoneVersion ToSign(ZoneVersion last, SigningMode mode, ZoneView zone)
    {
        var data = mode.UsesKeys() ? WithKeysOfToday(UnsignedZone.From(last, zone.Workspace), zone) : last;
        return data.Apply(Changeset.SettingSerial(data, zone.State.SerialFloor!.Value.Next));
    }

    /// <summary>The keys may have been given up since the removal, and the pipeline then makes new ones.</summary>
    private static ZoneVersion WithKeysOfToday(ZoneVersion data, ZoneView zone) => zone.State.Keys is null
        ? data.Apply(new Changeset(data.Apex.ToRecords(zone.Origin).FindAll(zone.Book.Owns), []))
        : LossRecovery.WithCurrentKeys(data, zone);

    private static ZoneVersion StillValid(ZoneVersion last, bool heedsDates, ZoneView zone)
    {
        var scrutiny = new Scrutiny(heedsDates ? zone.Now : null, Verifies: false);
        return ZoneRules.Check(last, SigningMode.Presigned, zone.Workspace, scrutiny).FirstError is { } error
            ? throw new RefusalException(
                $"The zone is signed elsewhere, so Epsilon cannot renew it. Load a newly signed file. {error.Message}")
            : last;
    }
}
