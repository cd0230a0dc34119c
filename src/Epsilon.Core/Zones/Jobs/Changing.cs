using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>Makes a zone's next version from changes to the last, or removes it.</summary>
internal static class Changing
{
    /// <summary>Stands for the file in a warning about a change.</summary>
    private static readonly SourceLine Source = new("change", 0);

    public static void Run(ChangeZone change, Ledger ledger, Diagnostics diagnostics)
    {
        Open(ledger);
        Apply(ChangesOf(change, ledger, diagnostics), CommitInfo.Of(change, "change"), change.Force, ledger, diagnostics);
    }

    /// <summary>RFC 2136 3.2 to 3.7. An update that changes nothing makes no version.</summary>
    public static void Update(UpdateZone update, Ledger ledger, Diagnostics diagnostics)
    {
        Open(ledger);
        if (ChangesOf(update, ledger, diagnostics) is var changes && changes.Records.Any())
            Apply(changes, CommitInfo.Of(update, "update"), force: false, ledger);
    }

    /// <summary>What a change or an update asks for, in a zone that is open.</summary>
    public static Changeset ChangesOf(ZoneCommand command, Ledger ledger, Diagnostics diagnostics)
    {
        var changes = command is UpdateZone update
            ? Read(update, ledger)
            : WithTtls(Read((ChangeZone)command, ledger), ledger.Data!);
        return WithoutStaleDigest(changes, ledger, diagnostics);
    }

    /// <summary>
    /// Any change makes the ZONEMD of an unsigned zone false, unless it brings a new one. To compute it again would
    /// cost each change a pass over the whole zone.
    /// </summary>
    public static Changeset WithoutStaleDigest(Changeset changes, Ledger ledger, Diagnostics diagnostics)
    {
        var mode = ledger.State.Mode!.Value;
        bool IsDigest(ResourceRecord record) => record.Type == RecordType.ZONEMD && record.Owner == ledger.Origin;
        if (mode.UsesKeys() && changes.Added.Any(IsDigest))
            throw new RefusalException("A zone that Epsilon signs can have no ZONEMD, since signing makes it false.");

        var held = ledger.Data!.Apex.Find(RecordType.ZONEMD).ToRecords(ledger.Origin);
        if (mode != SigningMode.Off || held.Count == 0 || !changes.Records.Any() || changes.Records.Any(IsDigest))
            return changes;
        diagnostics.Warning(Source, "The ZONEMD record is dropped, since it is a digest of the zone as it was.");
        return changes with { Deleted = [.. changes.Deleted, .. held] };
    }

    public static void Remove(RemoveZone remove, Ledger ledger)
    {
        if (ledger.State.Loss is null)
            RequireZone(ledger);
        ledger.CommitRemoval(remove.Request);
        ledger.Publish();
    }

    /// <summary>Completes the changes, commits them and serves the result.</summary>
    /// <param name="advice">Gets the warnings that a file with these records would, if anyone is to read them.</param>
    public static void Apply(Changeset changes, CommitInfo deed, bool force, Ledger ledger, Diagnostics? advice = null)
    {
        var (zone, draft) = (ledger.Data!, Draft.Of(ledger.Data!, changes));
        if (!force && Gate.FaultInSize(zone, draft.Zone, ledger.Services.Settings.MaxShrink, changes) is { } fault)
            throw new RefusalException($"The {deed.Action} {fault} If that is meant, give --force.");
        foreach (var finding in advice is null ? [] : ZoneRules.Advise(zone, draft.Zone, changes).Kept)
            advice!.Warning(Source, finding.Message);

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
        if (ledger.State.Base is null && ledger.State.Loss?.Damage is null)
            throw new RefusalException($"There is no zone {ledger.Origin}", Trouble.NoSuchZone);
    }

    private static Changeset Read(ChangeZone change, Ledger ledger)
    {
        if (change.Upload is null)
            return change.Changes;
        using var content = ledger.Services.Uploads.Open(change.Origin, change.Upload);
        return ChangesCommitted.Parser.ParseFrom(content).ToChangeset();
    }

    private static Changeset Read(UpdateZone update, Ledger ledger)
    {
        var (zone, mode) = (ledger.Data!, ledger.State.Mode!.Value);
        if (ledger.Serving!.IsOptIn)
            throw new RefusalException("An Opt-In zone takes no updates (RFC 4956 4.1.3).");
        if (mode == SigningMode.Presigned)
            throw new RefusalException("The zone is signed elsewhere, so it takes no updates.");

        bool IsKept(RecordType type) => ZoneKeys.IsAboutKeys(type) || (mode.UsesKeys() && type.IsMadeBySigner());
        return ledger.Unapplied.Once(
            update.Request, () => new DynamicUpdate(zone, IsKept).ChangesOf(Message.Parse(update.Message)));
    }

    /// <summary>A record of a new RRset gets the TTL of the SOA, but a DS that of its NS (RFC 4035 2.4).</summary>
    private static Changeset WithTtls(Changeset changes, ZoneVersion zone)
    {
        var stated = changes.Added.ToLookup(record => record.Ttl != ChangeZone.NoTtl);
        var secured = stated[false].Where(record => record.Type == RecordType.DS).Select(ds => ds.Owner).ToHashSet();
        var newServers = stated[true].Where(record => record.Type == RecordType.NS && secured.Contains(record.Owner))
            .DistinctBy(record => record.Owner).ToDictionary(record => record.Owner, record => (uint?)record.Ttl);

        uint? Held(Name owner, RecordType type) =>
            owner.IsAtOrBelow(zone.Origin) && zone.At(owner).Find(type) is { IsEmpty: false } set ? set.Ttl : null;
        uint? OfServers(Name owner) => newServers.GetValueOrDefault(owner) ?? Held(owner, RecordType.NS);
        uint TtlFor(ResourceRecord record) => Held(record.Owner, record.Type)
            ?? (record.Type == RecordType.DS ? OfServers(record.Owner) : null)
            ?? zone.Apex.Find(RecordType.SOA).Ttl;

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
        return draft.Zone.Serial.IsAfter(ledger.State.LastSerial!.Value)
            || (draft.Zone.Serial == ledger.State.Loss?.Serial && ledger.State.Upstream is not null)
            ? draft.ToChangeset()
            : throw new RefusalException("A change to a presigned zone needs a signed SOA with a later serial.");
    }
}
