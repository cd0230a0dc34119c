using Epsilon.Core.Clustering;
using Epsilon.Core.Clustering.Wire;
using Epsilon.Core.Recovery;
using Epsilon.Core.Scheduling;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>Make the data of an earlier version the next one.</summary>
public sealed record RollBackZone(Name Origin, Serial To) : ZoneCommand(Origin), IPeerMessage
{
    internal static readonly WireForm Form = WireForm.OfOrder<RollBackZone>(
        "roll-back.v1",
        rollBack => new Order { Number = rollBack.To.Value },
        (origin, wire) => new(origin, new Serial((uint)wire.Number)));

    internal override CommandTraits Traits => base.Traits with { Lane = Lane.Bulk };

    /// <summary>The keys and the signing stay those of today, and the serial goes on.</summary>
    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics)
    {
        var served = zone.Serving!;
        if (served.Mode == SigningMode.Presigned)
        {
            throw new RefusalException("The zone is signed elsewhere, so Epsilon cannot give it a new serial. Export "
                + $"the version with `epsilon zone export --serial {To}`, and sign that.");
        }

        var load = LoadSettings.AsItIs(zone, $"Serial {To}") with { Force = Force };
        var old = UnsignedZone.From(zone.Inputs.ReadVersion(zone.State, To), zone.Workspace);
        old = WithKeysOfToday(old, load, zone, diagnostics);
        return new WholeZone(load, zone, diagnostics).From(
            old.Apply(Changeset.SettingSerial(old, served.Data.Serial.Next)),
            served.Mode,
            CommitInfo.Of(this, $"rollback to {To}") with { Sources = zone.State.Sources });
    }

    /// <summary>
    /// Epsilon's own DNSKEY, CDS and CDNSKEY records are those of today. Any other stays only if both versions have it:
    /// one that came since may be a thief's, and one that went since may have been.
    /// </summary>
    private static ZoneVersion WithKeysOfToday(ZoneVersion old, LoadZone load, ZoneView zone, Diagnostics diagnostics)
    {
        var (origin, today, keys) = (zone.Origin, zone.Data!, zone.State.IsSignedHere ? zone.State.Keys : null);
        List<ResourceRecord> KeysOf(ZoneVersion data) =>
            data.Apex.ToRecords(origin).FindAll(record => ZoneKeys.IsAboutKeys(record.Type));
        bool IsIn(ZoneVersion data, ResourceRecord record) => data.Apex.Find(record.Type).Contains(record.Data.Span);
        bool Stays(ResourceRecord record) => IsIn(old, record)
            || (keys is not null && zone.Book.Owns(record) && (record.Type == RecordType.DNSKEY || keys.SignalsParent));
        ResourceRecord WithOldTtl(ResourceRecord record) =>
            old.Apex.Find(record.Type) is { IsEmpty: false } set ? record with { Ttl = set.Ttl } : record;

        foreach (var record in KeysOf(today).Where(record => !Stays(record)))
            diagnostics.Warn(load, $"This record came later, and is taken out: {record}");
        foreach (var record in KeysOf(old).Where(record => !IsIn(today, record) && !zone.Book.Owns(record)))
            diagnostics.Warn(load, $"This record was taken out later, and is not brought back: {record}");

        var digests = ZoneDigest.RecordsOf(old);
        if (today.Apex.Has(RecordType.ZONEMD) && !OwnDigest.IsKept(zone))
            diagnostics.Warn(load, "The ZONEMD record is dropped, since the zone gets a new serial.");
        return old.Apply(
            new Changeset([.. KeysOf(old), .. digests], [.. KeysOf(today).Where(Stays).Select(WithOldTtl)]));
    }
}
