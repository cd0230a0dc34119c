using Epsilon.Core.Zones;
using Epsilon.Core.Zones.Jobs;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Recovery;

/// <summary>Moves a zone on from versions that nobody holds any more, with a snapshot of all that is left.</summary>
internal static class LossRecovery
{
    public static void Run(Loss loss, Ledger ledger)
    {
        if (ledger.Data is null)
            ledger.Restore();
        var (state, stored) = (ledger.State, ledger.Data!);
        var deed = CommitInfo.Chore("recovery", state) with { Sources = state.Sources };
        if (state is { HasOwnSerials: true, Mode: SigningMode.Off } && loss.WasSigned)
        {
            throw new RefusalException(
                "The database is behind what was served: it has the zone unsigned, and the parent may have a DS by "
                    + "now. Load the zone with its --signing. Its keys are kept.",
                Trouble.Unavailable);
        }

        if (state.HasOwnSerials)
        {
            Replace(WithChangesBehindGap(loss, ledger), deed, ledger);
        }
        else if (loss.Serial?.IsAfter(stored.Serial) != true)
        {
            ledger.CommitSnapshot(path => stored.Fold(path, ledger.Workspace.Cancellation), state.Provenance!, deed);
        }
        else
        {
            ledger.Services.Observer.Warn(ledger.Origin, "The database is behind what was served: it has serial "
                + $"{stored.Serial}, and {loss.Serial} was served. Epsilon cannot give this zone a new serial, so "
                + "those who have the later one keep it until the zone is loaded or transferred again.");
        }
    }

    /// <summary>
    /// Tells the operator that a snapshot has left lost versions behind, be it of a recovery or a load.
    /// </summary>
    public static void Report(string lost, Ledger ledger)
    {
        ledger.Services.Meters.Losses.Add();
        ledger.Services.Observer.Warn(ledger.Origin, "The database is behind what was served, and no node holds the "
            + $"rest. This is a recovery: {lost}, and any later ones that only a node which is gone has seen. The zone "
            + $"goes on with serial {ledger.State.Serial}.");
    }

    /// <summary>Earlier data may publish keys that are gone, and the CDS of a rollover that has ended.</summary>
    public static ZoneVersion WithCurrentKeys(ZoneVersion zone, Ledger ledger)
    {
        var isOurSignal = zone.Apex.Find(RecordType.CDNSKEY).ToRecords(zone.Origin).Exists(
            record => ledger.Book.Keys.Exists(key => key.Key.Data.Span.SequenceEqual(record.Data.Span)));
        return zone.Apply(ledger.State.Keys!.ChangesAt(zone, ledger.Services.Settings.Policy.DnskeyTtl, isOurSignal));
    }

    /// <summary>A secondary zone gets those changes from its primary again.</summary>
    private static ZoneVersion WithChangesBehindGap(Loss loss, Ledger ledger)
    {
        var state = ledger.State;
        var zone = state.IsSignedHere ? UnsignedZone.From(ledger.Data!, ledger.Workspace) : ledger.Data!;
        foreach (var step in state.Upstream is null ? loss.BehindGap : [])
        {
            var next = Salvage.TryApply(step, zone, state.IsSignedHere);
            zone = next ?? zone;
            if (next is null)
            {
                ledger.Services.Observer.Warn(
                    ledger.Origin, $"The change of serial {step.Serial} rests on a lost one, and is left out.");
            }
        }

        return zone;
    }

    private static void Replace(ZoneVersion zone, CommitInfo deed, Ledger ledger)
    {
        var (state, mode) = (ledger.State, ledger.State.Mode!.Value);
        zone = state.IsSignedHere ? WithCurrentKeys(zone, ledger) : zone;
        var load = new LoadZone(ledger.Origin, "recovery") { Force = true, Standby = Standbys.Of(ledger.Data!, mode) };
        zone = zone.Apply(Changeset.SettingSerial(zone, state.SerialFloor!.Value.Next));
        new Replacing(load, mode, ledger, new Diagnostics()).Run(zone, deed);
    }
}
