using Epsilon.Core.Policy;
using Epsilon.Core.Replicas;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>What a load may do to the zone that is there.</summary>
internal static class LoadDecisions
{
    /// <summary>Whether a load of a file would change nothing, and have nothing to say.</summary>
    public static bool IsUpToDate(LoadZone load, CommittedVersion held, ZonePolicy policy, DateTimeOffset now)
    {
        if (held is not { Zone: { } zone, State: var state } || policy.IsSecondary || zone.Data.Snapshot.IsDamaged
            || (state.Base!.Verified && RenewalDecisions.NotBefore(state, policy, now) is null))
        {
            return false;
        }

        var settled = LoadSettings.For(load, state, zone.Standby, policy);
        return (settled.Algorithm is null || settled.Algorithm == state.Keys?.Zsk.Cipher)
            && HasSameFiles(settled, state) && HasSameManner(settled, state, zone.Data);
    }

    /// <summary>A start must not put the file that a zone began with in place of all its changes since.</summary>
    public static void RequireIntent(LoadZone load, ZoneState state)
    {
        if (state.Loss?.Damage is { } damage && load is { IsFromClient: false, Force: false }
            && (state.Sources.Count == 0 || HasSameFiles(load, state)))
        {
            throw new RefusalException(
                $"{damage} {load.Path} may lack the changes that were made since it was read. To load it all the same, "
                + "run `epsilon zone load`, or start with --force. Or restore a backup.",
                Trouble.Conflict);
        }
    }

    /// <summary>
    /// It leaves the policy out, since a change of that must not make a start read an old file again.
    /// </summary>
    public static string MannerOf(LoadZone load) => load.MannerOfFlags
        ?? $"{load.Mode?.ToText() ?? "auto"} {load.Verifies}{(load.Standby == Standby.None ? "" : $" {load.Standby}")}";

    public static bool HasSameFiles(LoadZone load, ZoneState state) =>
        !load.IsFromClient && state.Sources is [var main, ..] && (load.Upload is { } upload
            ? main.Sha256 == upload.Sha256
            : (state.Sources.Count == 1 || main.Path == Path.GetFullPath(load.Path))
                && (main.ToFile() with { Path = load.Path }).IsUnchanged()
                && state.Sources.Skip(1).All(source => source.IsUnchanged()));

    public static bool HasSameManner(LoadZone load, ZoneState state, ZoneVersion zone) =>
        state.Sources[0].Manner == MannerOf(load) || IsMadeAsAsked(load, state.Provenance!, zone);

    public static bool IsMadeAsAsked(LoadZone load, Provenance stored, ZoneVersion zone) =>
        (load.Mode is null ? stored.Mode is SigningMode.WhiteLies or SigningMode.Presigned : stored.Mode == load.Mode)
        && (stored.Mode != SigningMode.Presigned || stored.IsVerified == load.Verifies)
        && (!stored.Mode.SignsOnDemand() || Standbys.Of(zone, stored.Mode) == load.Standby);

    /// <summary>
    /// To sign a signed file anew would break the chain from its parent's DS, so that is never the default.
    /// </summary>
    public static SigningMode ModeOf(LoadZone load, ZoneFile file) =>
        load.Mode ?? (file.Holds(RecordType.RRSIG) ? SigningMode.Presigned : SigningMode.WhiteLies);

    /// <summary>
    /// A file that has lost or gained its signatures by a slip must not move the zone to other keys, just because the
    /// default mode follows the file.
    /// </summary>
    public static void RequireChosenSigner(LoadZone load, SigningMode mode, ZoneVersion zone, ZoneState state)
    {
        var movesKeys = mode == SigningMode.Presigned
            ? state.LastMode?.UsesKeys() == true
                && !zone.Apex.Find(RecordType.DNSKEY).Contains(state.Keys!.Ksk.Data.Span)
            : state.LastMode == SigningMode.Presigned;
        if (movesKeys && load.Mode is null)
        {
            throw new RefusalException($"{load.Subject} would put the zone under other keys, which needs a new DS at "
                + $"its parent. If that is meant, give --signing {mode.ToText()}, or set that in its policy.");
        }
    }

    /// <summary>
    /// Resolvers hold the keys that the last signer published. If its KSK goes on, so must one of its ZSKs.
    /// </summary>
    public static void RequirePublishedZsk(LoadZone load, ZoneVersion taken, ZoneKeys keys)
    {
        var published = taken.Apex.Find(RecordType.DNSKEY);
        if (!load.Force && !taken.Apex.SignaturesOf(RecordType.DNSKEY).IsEmpty
            && published.Contains(keys.Ksk.Data.Span) && !published.Contains(keys.Zsk.Data.Span))
        {
            throw new RefusalException($"The ZSK {keys.Zsk.Tag} is not among the zone's DNSKEY records, so resolvers "
                + "that hold those would find it bogus. Import the ZSK that signs it now, or give --force.");
        }
    }

    /// <summary>Resolvers hold the last signer's signatures, and may fetch the keys for them only now.</summary>
    public static void RequireSigningKeysStay(LoadZone load, ZoneVersion served, ZoneVersion input, ZoneKeys keys)
    {
        var published = served.Apex.Find(RecordType.DNSKEY).ToRecords(served.Origin);
        var signing = served.Apex.SignaturesOf(RecordType.SOA).ToRecords(served.Origin)
            .ConvertAll(signature => new Rrsig(signature.Data.Span).KeyTag);
        var dropped = published.Find(key => signing.Contains(new Dnskey(key.Data.Span).Tag)
            && !input.Apex.Find(RecordType.DNSKEY).Contains(key.Data.Span)
            && !keys.All.Any(own => own.Data.Span.SequenceEqual(key.Data.Span)));
        if (!load.Force && dropped is not null && served.Apex.Find(RecordType.DNSKEY).Contains(keys.Ksk.Data.Span))
        {
            throw new RefusalException(
                $"{load.Subject} lacks the ZSK {new Dnskey(dropped.Data.Span).Tag}, whose signatures "
                + "resolvers still hold. Put its DNSKEY record into the file until their TTL has passed, or give "
                + "--force.");
        }
    }

    public static void RequireRoomForHashes(SigningMode mode, Name origin)
    {
        if (mode.HashesNames() && !Nsec3Parameters.FitsBelow(origin))
            throw new RefusalException("The origin is too long for NSEC3 (RFC 5155 10.1). Choose another --signing.");
    }

    /// <summary>Every step of a rollover keeps a key (RFC 6781 4.1), or cached keys could verify nothing.</summary>
    public static void RequireSharedKey(LoadZone load, ZoneVersion before, ZoneVersion after)
    {
        var keys = before.Apex.Find(RecordType.DNSKEY).ToRecords(before.Origin);
        if (!keys.Exists(key => after.Apex.Find(RecordType.DNSKEY).Contains(key.Data.Span)))
        {
            throw new RefusalException($"{load.Subject} has none of the keys that are in service, so it is bogus "
                + "under the same DS. If that is meant, give --force.");
        }
    }

    public static void WarnOfLostSecurity(
        LoadZone load, SigningMode? before, SigningMode after, Diagnostics diagnostics)
    {
        if (before is not (null or SigningMode.Off) && after == SigningMode.Off)
            diagnostics.Warn(load, "The zone is no longer signed. It is bogus while its parent has a DS.");
    }

    /// <summary>We cannot raise a serial that is signed, and secondaries would never fetch the new content.</summary>
    /// <param name="lost">
    /// That of a later version than <paramref name="before"/>, which may be what is loaded again.
    /// </param>
    public static void RequireLaterSerial(ZoneVersion before, ZoneVersion after, Serial? lost)
    {
        if (lost?.IsAfter(after.Serial) == true)
            throw new RefusalException($"Serial {lost} was served. Sign the zone with a later one, or give --force.");
        if (!after.Serial.IsAfter(before.Serial) && !after.Records().SequenceEqual(before.Records()))
        {
            throw new RefusalException($"The serial {after.Serial} is not after {before.Serial}, which has other "
                + "content. Sign the zone with a later one, or give --force.");
        }
    }

    /// <summary>Two contents never share a serial, and renewals move it on without the file's knowing.</summary>
    public static ZoneVersion WithNextSerial(
        LoadZone load, ZoneVersion zone, SigningMode mode, Serial? served, bool isCertain, Diagnostics diagnostics)
    {
        if (served is not { } last || zone.Serial.IsAfter(last))
            return zone;
        var verb = isCertain ? "was" : "may have been";
        var isOurs = mode != SigningMode.Presigned;
        diagnostics.Warn(load, $"The serial {zone.Serial} is not after {last}, which {verb} served. "
            + (isOurs ? $"This version gets {last.Next}." : "It is signed, so it stays."));
        return isOurs ? zone.Apply(Changeset.SettingSerial(zone, last.Next)) : zone;
    }

    /// <summary>
    /// A file's serial stands for the file with its signatures. A secondary that has those from the earlier signer
    /// would see nothing to fetch, and then be sent changes to records that it lacks.
    /// </summary>
    public static ZoneVersion WithSerialOfItsOwn(
        LoadZone load, ZoneVersion zone, Serial? served, Diagnostics diagnostics)
    {
        if (served is { } last && !zone.Serial.IsAfter(last))
            return zone;
        diagnostics.Warn(load, $"The serial {zone.Serial} is that of the zone with its earlier signatures. "
            + $"This version gets {zone.Serial.Next}.");
        return zone.Apply(Changeset.SettingSerial(zone, zone.Serial.Next));
    }

    /// <summary>
    /// A digest that was true of the file is false once a serial, a TTL or the signatures were changed.
    /// </summary>
    public static ZoneVersion WithoutFalseDigest(
        LoadZone load, ZoneVersion zone, Diagnostics diagnostics, Workspace workspace)
    {
        if (ZoneDigest.FaultOf(zone, file: null, workspace) is null)
            return zone;
        diagnostics.Warn(load, "The ZONEMD record is left out, since the zone is not served quite as it was written.");
        return zone.WithoutDigest();
    }

    /// <summary>Warns about the file as a whole.</summary>
    public static void Warn(this Diagnostics diagnostics, LoadZone load, string message) =>
        diagnostics.Warning(new SourceLine(load.Path, 0), message);
}
