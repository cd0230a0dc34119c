using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>Makes a zone's next version from a client's changes, or removes it.</summary>
internal static class Changing
{
    public static void Run(ChangeZone change, Ledger ledger)
    {
        RequireZone(ledger);
        Upkeep.EnsureOpen(ledger);
        var zone = ledger.Data!;
        try
        {
            Commit(Complete(WithTtls(Read(change, ledger), zone), ledger), change.Request, ledger);
        }
        catch (Exception error) when (error is InvalidChangeException or HashCollisionException)
        {
            throw new RefusalException(error.Message);
        }

        ledger.Publish();
        if (ledger.State.Mode == SigningMode.Presigned)
            Upkeep.Schedule(ledger);
    }

    public static void Remove(RemoveZone remove, Ledger ledger)
    {
        RequireZone(ledger);
        ledger.CommitRemoval(remove.Request);
        ledger.Publish();
    }

    private static void RequireZone(Ledger ledger)
    {
        if (ledger.State.Base is null)
            throw new RefusalException($"There is no zone {ledger.Origin}", Trouble.NoSuchZone);
    }

    private static Changeset Read(ChangeZone change, Ledger ledger)
    {
        if (change.Upload is null)
            return change.Changes;
        using var content = ledger.Services.Uploads.Open(change.Origin, change.Upload);
        return ChangesCommitted.Parser.ParseFrom(content).ToChangeset();
    }

    /// <summary>A record of a new RRset gets the TTL of the SOA.</summary>
    private static Changeset WithTtls(Changeset changes, ZoneVersion zone)
    {
        uint TtlFor(ResourceRecord record) =>
            record.Owner.IsAtOrBelow(zone.Origin) && zone.At(record.Owner).Find(record.Type) is { IsEmpty: false } set
                ? set.Ttl
                : zone.Apex.Find(RecordType.SOA).Ttl;

        var stated = changes.Added.ToLookup(record => record.Ttl != ChangeZone.NoTtl);
        return new Changeset(
            [.. changes.Deleted.Select(record => record with { Ttl = 0 })],
            [.. stated[true], .. stated[false].Select(record => record with { Ttl = TtlFor(record) })]);
    }

    /// <summary>Adds what the zone's mode calls for: a later serial, and the chain and signatures.</summary>
    private static Changeset Complete(Changeset changes, Ledger ledger)
    {
        var (zone, mode) = (ledger.Data!, ledger.State.Mode!.Value);
        if (mode.UsesKeys())
            return ledger.ChangeSigner.Sign(zone, mode, changes, ledger.Workspace.Cancellation);

        var draft = Draft.Of(zone, changes);
        if (mode == SigningMode.Off)
        {
            draft.RaiseSerial();
            return draft.ToChangeset();
        }

        var verifies = ledger.State.Provenance!.IsVerified;
        var scrutiny = verifies ? Scrutiny.All(ledger.Services.Time.GetUtcNow()) : Scrutiny.Structure;
        Ledger.Require(ZoneRules.Check(draft.Zone, mode, changes, scrutiny));
        return draft.Zone.Serial.IsAfter(zone.Serial)
            ? draft.ToChangeset()
            : throw new RefusalException("A change to a presigned zone needs a signed SOA with a later serial.");
    }

    private static void Commit(Changeset changes, Request? request, Ledger ledger)
    {
        if (ledger.TryCommitChanges(changes, sources: [], request))
            return;
        var next = ledger.Data!.Apply(changes);
        ledger.CommitSnapshot(
            path => next.Fold(path, ledger.Workspace.Cancellation), ledger.State.Provenance!, request);
    }
}
