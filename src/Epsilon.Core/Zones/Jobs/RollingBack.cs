using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>Makes the data of a version in the zone's history the next one.</summary>
internal static class RollingBack
{
    /// <summary>The keys and the signing stay those of today, and the serial goes on.</summary>
    public static void Run(RollBackZone command, Ledger ledger, Diagnostics diagnostics)
    {
        Changing.Open(ledger);
        var (served, origin) = (ledger.Serving!, ledger.Origin);
        if (served.Mode == SigningMode.Presigned)
        {
            throw new RefusalException("The zone is signed elsewhere, so Epsilon cannot give it a new serial. Export "
                + $"the version with `epsilon zone export --serial {command.To}`, and sign that.");
        }

        var load = new LoadZone(origin, $"Serial {command.To}") { Force = command.Force, Standby = served.Standby };
        var old = UnsignedZone.From(new Archive(ledger.State, ledger.Services).Open(command.To), ledger.Workspace);
        old = WithKeysOfToday(old, load, ledger, diagnostics);
        new Replacing(load, served.Mode, ledger, diagnostics).Run(
            old.Apply(Changeset.SettingSerial(old, served.Data.Serial.Next)),
            CommitInfo.Of(command, $"rollback to {command.To}") with { Sources = ledger.State.Sources });
    }

    /// <summary>
    /// Epsilon's own DNSKEY, CDS and CDNSKEY records are those of today. Any other stays only if both versions have it:
    /// one that came since may be a thief's, and one that went since may have been.
    /// </summary>
    private static ZoneVersion WithKeysOfToday(ZoneVersion old, LoadZone load, Ledger ledger, Diagnostics diagnostics)
    {
        var (origin, today, keys) = (ledger.Origin, ledger.Data!, ledger.State.IsSignedHere ? ledger.State.Keys : null);
        List<ResourceRecord> KeysOf(ZoneVersion zone) =>
            zone.Apex.ToRecords(origin).FindAll(record => ZoneKeys.IsAboutKeys(record.Type));
        bool IsIn(ZoneVersion zone, ResourceRecord record) => zone.Apex.Find(record.Type).Contains(record.Data.Span);
        bool IsOurs(ResourceRecord record) => ledger.Book.Keys.Exists(own => record.Data.Span.SequenceEqual(
            record.Type == RecordType.CDS ? own.Key.Ds(origin, ttl: 0).Data.Span : own.Key.Data.Span));
        bool Stays(ResourceRecord record) => IsIn(old, record)
            || (keys is not null && IsOurs(record) && (record.Type == RecordType.DNSKEY || keys.SignalsParent));
        ResourceRecord WithOldTtl(ResourceRecord record) =>
            old.Apex.Find(record.Type) is { IsEmpty: false } set ? record with { Ttl = set.Ttl } : record;

        foreach (var record in KeysOf(today).Where(record => !Stays(record)))
            diagnostics.Warn(load, $"This record came later, and is taken out: {record}");
        foreach (var record in KeysOf(old).Where(record => !IsIn(today, record) && !IsOurs(record)))
            diagnostics.Warn(load, $"This record was taken out later, and is not brought back: {record}");
        var digests = old.Apex.Find(RecordType.ZONEMD).ToRecords(origin);
        if (today.Apex.Has(RecordType.ZONEMD))
            diagnostics.Warn(load, "The ZONEMD record is dropped, since the zone gets a new serial.");
        return old.Apply(
            new Changeset([.. KeysOf(old), .. digests], [.. KeysOf(today).Where(Stays).Select(WithOldTtl)]));
    }
}
