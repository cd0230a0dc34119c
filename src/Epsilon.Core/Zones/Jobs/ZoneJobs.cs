using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;

namespace Epsilon.Core.Zones.Jobs;

internal static class ZoneJobs
{
    /// <summary>Carries out a command, and puts every failure that an operator can mend into words.</summary>
    public static ZoneReport Run(ZoneCommand command, Ledger ledger)
    {
        var diagnostics = new Diagnostics();
        string? failure = null;
        try
        {
            if (command is SignZone sign)
            {
                var signed = new Loading(sign.Load, ledger, diagnostics).SignOnly();
                return new ZoneReport(ledger.Serving, diagnostics) { Signed = signed };
            }

            if (command is LoadZone load)
                new Loading(load, ledger, diagnostics).Run();
            Upkeep.Run(ledger);
            if (command is not LoadZone loaded)
                failure = Upkeep.ExpiryAlarm(ledger);
            else if (Upkeep.ExpiryAlarm(ledger) is { } alarm)
                diagnostics.Warn(loaded, alarm);
        }
        catch (Exception error) when (error is RefusalException or KeyStoreException or FaultySignatureException)
        {
            failure = error.Message;
        }
        catch (InvalidDataException error)
        {
            failure = $"The stored snapshot is damaged. {error.Message} "
                + "Load the zone from its file again; its keys are kept.";
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            failure = StorageException.Wrap(error, ledger.Services.Folder.Root).Message;
        }

        return new ZoneReport(ledger.Serving, diagnostics, failure);
    }
}
