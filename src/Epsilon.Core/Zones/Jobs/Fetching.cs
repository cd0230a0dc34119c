using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>
/// Takes one version from one primary. A transfer is read to its end and passes the zone rules, or nothing of it is
/// kept (RFC 4956 4.1.1, RFC 1995 4).
/// </summary>
internal sealed class Fetching(Peer primary, Secondary secondary, Ledger ledger)
{
    private CancellationToken Cancellation => ledger.Workspace.Cancellation;

    public Serial AskSerial() =>
        Conversation.Ask(primary, ledger.Origin, RecordType.SOA, ledger.Services.Time, Cancellation) is [var soa]
            ? Soa.SerialOf(soa.Data.Span)
            : throw new PeerException("It has no SOA for the zone.");

    /// <param name="held">The serial that the transfer has to be after, if any.</param>
    public void Whole(Serial? held = null)
    {
        using var transfer = Begin(held: null);
        if (held is { } ours && !transfer.Serial.IsAfter(ours))
            throw new PeerException($"It sent serial {transfer.Serial}, which is not after {ours}.");
        Take(transfer, TakeWhole);
    }

    /// <summary>By IXFR, and if that fails in any way, by AXFR.</summary>
    public void Changes(Serial held)
    {
        var (version, isWhole) = (ledger.State.Version, false);
        try
        {
            var soa = Changeset.SettingSerial(ledger.Data!, held).Added[0];
            using var transfer = Begin(soa);
            if (isWhole = transfer.Kind == TransferKind.Whole)
                Take(transfer, TakeWhole);
            else if (transfer.Kind == TransferKind.Incremental)
                Take(transfer, TakeSteps);
            else
                throw new PeerException("It has no changes.");
        }
        catch (Exception error) when (ledger.State.Version == version && !(isWhole && error is RefusalException)
            && IsFaultOfTransfer(error))
        {
            ledger.Services.Observer.Warn(
                ledger.Origin, $"The IXFR from {primary} was not taken, so an AXFR is tried. {error.Message}");
            Whole(held);
        }
    }

    private static bool IsFaultOfTransfer(Exception error) => error
        is PeerException or RefusalException { Trouble: Trouble.Refused } or InvalidChangeException
        or HashCollisionException;

    private IncomingTransfer Begin(ResourceRecord? held) =>
        IncomingTransfer.Begin(primary, ledger.Origin, held, secondary.Limits, ledger.Services.Time, Cancellation);

    private Deed DeedOf(string action, IncomingTransfer transfer) =>
        new($"{action} of serial {transfer.Serial}", $"{primary}")
        {
            Upstream = new Upstream { Serial = transfer.Serial.Value, Refreshed = ledger.Now.ToStored() },
        };

    private void Take(IncomingTransfer transfer, Action<IncomingTransfer> take)
    {
        try
        {
            take(transfer);
        }
        catch (Exception error) when (IsFaultOfTransfer(error))
        {
            ledger.Services.Meters.RejectedTransfers.Add();
            throw;
        }
    }

    private void TakeWhole(IncomingTransfer transfer)
    {
        var (load, diagnostics) = (secondary.Load with { Path = "Its zone" }, new Diagnostics());
        AlgorithmDecisions.RequireSame(load, ledger.State.Keys);
        using var file = ZoneFile.Receive("record", ledger.Origin, transfer.Records(), diagnostics, ledger.Workspace);
        try
        {
            new Loading(load, ledger, diagnostics).Take(file, DeedOf("AXFR", transfer));
        }
        catch (RefusalException) when (diagnostics.Errors > 0)
        {
            var first = diagnostics.Kept.First(diagnostic => diagnostic.Severity == Severity.Error);
            throw new RefusalException($"Its serial {transfer.Serial} breaks a zone rule. {first.Message}");
        }

        foreach (var warning in diagnostics.Kept)
            ledger.Services.Observer.Warn(ledger.Origin, $"In the AXFR from {primary}: {warning.Message}");
    }

    /// <summary>The steps become one version, though each has to keep the rules.</summary>
    private void TakeSteps(IncomingTransfer transfer)
    {
        var (draft, mode) = (new Draft(ledger.Data!), ledger.State.Mode!.Value);
        foreach (var (deleted, added) in transfer.Steps())
        {
            // Our SOA has a serial of its own, if we sign.
            deleted[0] = draft.Zone.Apex.Find(RecordType.SOA).ToRecords(ledger.Origin)[0];
            var step = new Changeset(Kept(deleted, mode), Kept(added, mode));
            draft.Apply(step);
            if (mode == SigningMode.Presigned)
                Ledger.Require(ZoneRules.Check(draft.Zone, mode, step));
        }

        Upkeep.EnsureOpen(ledger);
        if (ledger.Data != draft.Start)
            throw new RefusalException("The zone was renewed meanwhile.");
        Changing.Apply(draft.ToChangeset(), DeedOf("IXFR", transfer), force: false, ledger);
    }

    /// <summary>What is left of a primary's records in a zone that is not served as it was signed.</summary>
    private static List<ResourceRecord> Kept(List<ResourceRecord> records, SigningMode mode) =>
        mode == SigningMode.Presigned ? records
        : mode.UsesKeys() && records.Exists(record => ZoneKeys.IsAboutKeys(record.Type))
            ? throw new RefusalException("It changes keys, which are weighed only in a whole zone.")
        : records.FindAll(
            record => !record.Type.IsMadeBySigner() && !(mode.UsesKeys() && record.Type == RecordType.ZONEMD));
}
