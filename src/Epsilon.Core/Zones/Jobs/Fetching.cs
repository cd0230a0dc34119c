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

    public void Whole()
    {
        using var transfer = Begin(held: null);
        Take(transfer, TakeWhole);
    }

    /// <summary>
    /// Takes the primary's version if it is later than ours: by IXFR, and if that fails in any way, by AXFR. A primary
    /// may allow transfers and no queries, so without a usable SOA it is the transfer that tells its serial.
    /// </summary>
    /// <returns>The primary's serial.</returns>
    public Serial Since(Serial held)
    {
        var announced = AskSerial();
        if (announced is { } serial && !serial.IsAfter(held))
            return serial;

        var (version, kind) = (ledger.State.Version, default(TransferKind?));
        try
        {
            using var changes = Begin(Changeset.SettingSerial(ledger.Data!, held).Added[0]);
            if ((kind = changes.Kind) != TransferKind.Nothing)
                Take(changes, kind == TransferKind.Whole ? TakeWhole : TakeSteps);
            else if (announced is not null)
                throw new PeerException("It has no changes.");
            return changes.Serial;
        }
        catch (Exception error) when (ledger.State.Version == version && IsFaultOfTransfer(error)
            && !(kind == TransferKind.Whole && error is RefusalException)
            && !(announced is null && error is PeerException { IsUnreachable: true }))
        {
            if (announced is not null || kind is not null)
                Warn($"The IXFR from {primary} was not taken, so an AXFR is tried. {error.Message}");
        }

        using var whole = Begin(held: null);
        if (whole.Serial.IsAfter(held))
            Take(whole, TakeWhole);
        else if (announced is not null)
            throw new PeerException($"It sent serial {whole.Serial}, which is not after {held}.");
        return whole.Serial;
    }

    private static bool IsFaultOfTransfer(Exception error) => error
        is PeerException or RefusalException { Trouble: Trouble.Refused } or InvalidChangeException
        or HashCollisionException;

    /// <summary>Null if the primary takes connections, but gives no usable answer.</summary>
    private Serial? AskSerial()
    {
        try
        {
            var records = JobRunner.WhileWaiting(() =>
                Conversation.Ask(primary, ledger.Origin, RecordType.SOA, ledger.Services.Time, Cancellation));
            return records is [var soa] ? Soa.SerialOf(soa.Data.Span) : null;
        }
        catch (PeerException error) when (error.IsSilence || !error.IsUnreachable)
        {
            return null;
        }
    }

    private IncomingTransfer Begin(ResourceRecord? held) => JobRunner.WhileWaiting(() =>
        IncomingTransfer.Begin(primary, ledger.Origin, held, secondary.Limits, ledger.Services.Time, Cancellation));

    private CommitInfo DeedOf(string action, IncomingTransfer transfer, OmittedDs omitted) =>
        new($"{action} of serial {transfer.Serial}", $"{primary}")
        {
            Upstream = omitted.AddTo(new() { Serial = transfer.Serial.Value, Refreshed = ledger.Now.ToStored() }),
        };

    private void Warn(string message) => ledger.Services.Observer.Warn(ledger.Origin, message);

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
        var omitted = new OmittedDs();
        omitted.LeaveOutOf(file, LoadDecisions.ModeOf(load, file), ledger.Workspace);
        try
        {
            new Loading(load, ledger, diagnostics).Take(file, DeedOf("AXFR", transfer, omitted));
        }
        catch (RefusalException) when (diagnostics.Errors > 0)
        {
            var first = diagnostics.Kept.First(diagnostic => diagnostic.Severity == Severity.Error);
            throw new RefusalException($"Its serial {transfer.Serial} breaks a zone rule. {first.Message}");
        }

        foreach (var warning in diagnostics.Kept)
            Warn($"In the AXFR from {primary}: {warning.Message}");
    }

    /// <summary>The steps become one version, though each has to keep the rules.</summary>
    private void TakeSteps(IncomingTransfer transfer)
    {
        var (draft, mode) = (new Draft(ledger.Data!), ledger.State.Mode!.Value);
        var omitted = new OmittedDs(ledger.State.Upstream);
        var (findings, diagnostics) = (new Findings(), new Diagnostics());
        var memory = 0L;
        transfer.IncrementalOctets = Math.Min(transfer.IncrementalOctets, ChangeMemory.Limit / ChangeMemory.PerOctet);
        foreach (var (deleted, added) in transfer.Steps())
        {
            var octets = deleted.Concat(added).Sum(record => record.View.WireLength);
            memory += ChangeMemory.Estimate(ledger.Serving, deleted.Count + added.Count, octets);
            if (memory > ChangeMemory.Limit)
                throw new RefusalException("It has more changes than fit this node's memory.");

            // Our SOA has a serial of its own, if we sign.
            deleted[0] = draft.Zone.Apex.Find(RecordType.SOA).ToRecords(ledger.Origin)[0];
            var step = omitted.Fit(Kept(new Changeset(deleted, added), draft.Zone, mode), draft.Zone);
            draft.Apply(step);
            if (mode != SigningMode.Presigned)
                continue;
            findings.Add(ZoneRules.Check(draft.Zone, mode, step));
            Ledger.Require(findings);
        }

        if (mode != SigningMode.Presigned)
            omitted.LeaveOutOf(draft, findings);
        Upkeep.EnsureOpen(ledger);
        if (ledger.Data != draft.Start)
            throw new RefusalException("The zone was renewed meanwhile.");
        var changes = Changing.WithoutStaleDigest(draft.ToChangeset(), ledger, diagnostics);
        Changing.Apply(changes, DeedOf("IXFR", transfer, omitted), force: false, ledger);

        var aboutDs = findings.Kept.Where(finding => finding.Type == RecordType.DS).Select(finding => finding.Message);
        foreach (var warning in aboutDs.Concat(diagnostics.Kept.Select(found => found.Message)).Distinct())
            Warn($"In the IXFR from {primary}: {warning}");
    }

    /// <summary>What is left of a primary's changes in a zone that is not served as it was signed.</summary>
    private static Changeset Kept(Changeset step, ZoneVersion zone, SigningMode mode)
    {
        if (mode == SigningMode.Presigned)
            return step;
        if (mode.UsesKeys() && step.Records.Any(record => ZoneKeys.IsAboutKeys(record.Type)))
            throw new RefusalException("It changes keys, which are weighed only in a whole zone.");

        bool IsDigest(ResourceRecord record) => record.Type == RecordType.ZONEMD && record.Owner == zone.Origin;
        var omitsDigest = mode.UsesKeys() || (step.Deleted.Any(IsDigest) && !zone.Apex.Has(RecordType.ZONEMD));
        bool IsKept(ResourceRecord record) => !record.Type.IsMadeBySigner() && !(omitsDigest && IsDigest(record));
        return new Changeset([.. step.Deleted.Where(IsKept)], [.. step.Added.Where(IsKept)]);
    }
}
