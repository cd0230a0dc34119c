using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>Makes a zone's next version from changes to the last, or removes it.</summary>
internal static class Changing
{
    public static void Run(ChangeZone change, Ledger ledger)
    {
        Open(ledger);
        Apply(ChangesOf(change, ledger), Deed.Of(change, "change"), change.Force, ledger);
    }

    /// <summary>RFC 2136 3.2 to 3.7. An update that changes nothing makes no version.</summary>
    public static void Update(UpdateZone update, Ledger ledger)
    {
        Open(ledger);
        if (ChangesOf(update, ledger) is var changes && changes.Records.Any())
            Apply(changes, Deed.Of(update, "update"), force: false, ledger);
    }

    /// <summary>What a change or an update asks for, in a zone that is open.</summary>
    public static Changeset ChangesOf(ZoneCommand command, Ledger ledger)
    {
        var (zone, mode) = (ledger.Data!, ledger.State.Mode!.Value);
        if (command is not UpdateZone update)
            return WithTtls(Read((ChangeZone)command, ledger), zone);
        if (ledger.Serving!.IsOptIn)
            throw new RefusalException("An Opt-In zone takes no updates (RFC 4956 4.1.3).");
        if (mode == SigningMode.Presigned)
            throw new RefusalException("The zone is signed elsewhere, so it takes no updates.");

        bool IsKept(RecordType type) => mode.UsesKeys() && (type.IsMadeBySigner() || ZoneKeys.IsAboutKeys(type));
        return ledger.Unapplied.Once(
            update.Request, () => new DynamicUpdate(zone, IsKept).ChangesOf(Message.Parse(update.Message)));
    }

    public static void Remove(RemoveZone remove, Ledger ledger)
    {
        RequireZone(ledger);
        ledger.CommitRemoval(remove.Request);
        ledger.Publish();
    }

    /// <summary>Completes the changes, commits them and serves the result.</summary>
    public static void Apply(Changeset changes, Deed deed, bool force, Ledger ledger)
    {
        var (zone, draft) = (ledger.Data!, Draft.Of(ledger.Data!, changes));
        if (!force && Gate.FaultInSize(zone, draft.Zone, ledger.Services.Settings.MaxShrink, changes) is { } fault)
            throw new RefusalException($"The {deed.Action} {fault} If that is meant, give --force.");

        ledger.CommitChanges(Complete(draft, changes, ledger), deed);
        ledger.Publish();
        if (ledger.State.Mode == SigningMode.Presigned)
            Renewing.Schedule(ledger);
    }

    public static void Open(Ledger ledger)
    {
        RequireZone(ledger);
        Upkeep.EnsureOpen(ledger);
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
    private static Changeset Complete(Draft draft, Changeset changes, Ledger ledger)
    {
        var mode = ledger.State.Mode!.Value;
        if (mode.UsesKeys())
            return ledger.ChangeSigner.Sign(draft.Start, mode, changes, ledger.Workspace.Cancellation);
        if (mode == SigningMode.Off)
        {
            draft.RaiseSerial();
            return draft.ToChangeset();
        }

        var scrutiny = ledger.State.Provenance!.IsVerified ? Scrutiny.All(ledger.Now) : Scrutiny.Structure;
        Ledger.Require(ZoneRules.Check(draft.Zone, mode, changes, scrutiny));
        return draft.Zone.Serial.IsAfter(draft.Start.Serial)
            ? draft.ToChangeset()
            : throw new RefusalException("A change to a presigned zone needs a signed SOA with a later serial.");
    }
}
