using System.IO.Hashing;
using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;
using Google.Protobuf;

namespace Epsilon.Replication.Wire;

/// <summary>To and from the link's messages. Whatever is malformed in one is an InvalidDataException.</summary>
public static class WireForms
{
    public static ByteString ToWire(this Name name) => ByteString.CopyFrom(name.Wire);

    public static Name ToName(this ByteString wire) => WireName.Measure(wire.Span) == wire.Length
        ? new Name(wire.Span)
        : throw new InvalidDataException("A name is malformed.");

    public static Changes ToWire(this Changeset changes, Position from, Position to) => new()
    {
        From = from,
        To = to,
        Deleted = { changes.Deleted.Select(ToWire) },
        Added = { changes.Added.Select(ToWire) },
    };

    public static Changeset ToChangeset(this Changes changes) =>
        new([.. changes.Deleted.Select(ToRecord)], [.. changes.Added.Select(ToRecord)]);

    public static Chunk ChunkOf(Snapshot snapshot, long offset, int mostLength)
    {
        var data = new byte[Math.Min(mostLength, snapshot.Length - offset)];
        snapshot.Read(offset, data);
        var checksum = XxHash3.HashToUInt64(data);
        return new Chunk { Offset = offset, Data = UnsafeByteOperations.UnsafeWrap(data), Checksum = checksum };
    }

    public static Signing SigningOf(ServedZone zone, bool isUnverified) => new()
    {
        Mode = (int)zone.Mode,
        Ksk = ByteString.CopyFrom(zone.Keys is null ? [] : zone.Keys.Ksk.Data.Span),
        Zsk = ByteString.CopyFrom(zone.Keys is null ? [] : zone.Keys.Zsk.Data.Span),
        OtherDataSigners = { zone.Keys is null ? [] : OtherDataSigners(zone.Keys) },
        NextKeys = zone.Keys?.NextFingerprint ?? 0,
        IsUnverified = isUnverified,
    };

    /// <param name="now">The deadline travels as the time that is left, since clocks differ.</param>
    public static DenialBatch ToWire(this SignDenials batch, DateTimeOffset now)
    {
        var wire = new DenialBatch { Batch = batch.Batch, Source = batch.Source, IsBackground = batch.IsBackground };
        wire.Denials.Add(batch.Requests.Select(ToWire));
        if (batch.Deadline is { } deadline)
            wire.PatienceMilliseconds = uint.CreateSaturating(Math.Ceiling((deadline - now).TotalMilliseconds));
        return wire;
    }

    public static SignDenials ToRequests(this DenialBatch batch, DateTimeOffset now) =>
        new(batch.Batch, [.. batch.Denials.Select(ToRequest)])
        {
            Deadline = batch.HasPatienceMilliseconds ? now.AddMilliseconds(batch.PatienceMilliseconds) : null,
            Source = batch.Source,
            IsBackground = batch.IsBackground,
        };

    /// <summary>For signatures that have just been made.</summary>
    public static SignedBatch ToWire(this DenialsSigned signed) => signed.ToWire(DateTimeOffset.MinValue);

    /// <param name="now">By the receiver's clock, from which each signature's reuse is counted.</param>
    public static DenialsSigned ToSignatures(this SignedBatch signed, DateTimeOffset now) =>
        new(signed.Batch, [.. signed.Denials.Select(denial => ToSignature(denial, now))]);

    /// <param name="now">Each signature's reuse travels as the time that is left, since clocks differ.</param>
    internal static SignedBatch ToWire(this DenialsSigned signed, DateTimeOffset now) =>
        new() { Batch = signed.Batch, Denials = { signed.Records.Select(record => ToWire(record, now)) } };

    /// <summary>Names the keys of the version that the changes make.</summary>
    internal static void SetKeys(this Changes changes, ZoneKeys keys)
    {
        (changes.Ksk, changes.Zsk) = (ByteString.CopyFrom(keys.Ksk.Data.Span), ByteString.CopyFrom(keys.Zsk.Data.Span));
        changes.OtherDataSigners.Add(OtherDataSigners(keys));
        changes.NextKeys = keys.NextFingerprint;
    }

    /// <summary>The signing of the version that the changes make.</summary>
    internal static Signing After(this Signing signing, Changes changes)
    {
        if (changes.Zsk.IsEmpty)
            return signing;
        var after = new Signing(signing) { Ksk = changes.Ksk, Zsk = changes.Zsk, NextKeys = changes.NextKeys };
        after.OtherDataSigners.Clear();
        after.OtherDataSigners.Add(changes.OtherDataSigners);
        return after;
    }

    internal static ServedZone Serve(this Signing signing, ZoneVersion data, long number)
    {
        var mode = (SigningMode)signing.Mode;
        if (!Enum.IsDefined(mode))
            throw new InvalidDataException($"The signing mode {signing.Mode} is of a later release. Upgrade the edge.");
        var keys = mode.UsesKeys() ? ToKeys(signing, data) : null;
        return new ServedZone(data, number, mode, keys) { IsVerified = !signing.IsUnverified };
    }

    private static IEnumerable<ByteString> OtherDataSigners(ZoneKeys keys) =>
        keys.DataSigners.Skip(1).Select(key => ByteString.CopyFrom(key.Data.Span));

    /// <summary>A signer need not be published while no key of its algorithm is (RFC 6781 4.1.4).</summary>
    private static ZoneKeys ToKeys(Signing signing, ZoneVersion data)
    {
        var (ksk, zsk) = (ToKey(signing.Ksk), ToKey(signing.Zsk));
        if (signing.OtherDataSigners.Count == 0)
            return new ZoneKeys(data.Origin, ksk, zsk) { NextFingerprint = signing.NextKeys };

        List<ZoneKey> signers = [zsk, .. signing.OtherDataSigners.Select(ToKey)];
        if (signers.DistinctBy(key => key.Cipher).Count() < signers.Count)
            throw new InvalidDataException("The zone came with two signers of data that have the same algorithm.");
        var algorithms = new PublishedKeys(data).Algorithms;
        var published = signers.FindAll(key => algorithms.Contains(new(key.Algorithm, key.Cipher)));
        return published.Count > 0
            ? new ZoneKeys(data.Origin, ksk, zsk)
            {
                All = [ksk, .. published],
                DataSigners = signers,
                NextFingerprint = signing.NextKeys,
            }
            : throw new InvalidDataException("The zone publishes none of the keys that sign its data.");
    }

    private static ZoneKey ToKey(ByteString dnskey) => dnskey.Span is [var high, var low, _, var algorithm, _, ..]
        ? new ZoneKey(id: "", (KeyRole)((high << 8) | low), (Algorithm)algorithm, dnskey.Memory[4..])
        : throw new InvalidDataException("The zone is signed, but came without its public keys.");

    private static Record ToWire(ResourceRecord record) => new()
    {
        Owner = record.Owner.ToWire(),
        Type = (uint)record.Type,
        Ttl = record.Ttl,
        Data = ByteString.CopyFrom(record.Data.Span),
    };

    private static ResourceRecord ToRecord(Record record) =>
        new(record.Owner.ToName(), ToType(record.Type), record.Ttl, record.Data.Memory);

    private static RecordType ToType(uint type) =>
        type <= ushort.MaxValue ? (RecordType)type : throw new InvalidDataException($"{type} is not a type.");

    private static Denial ToWire(DenialRequest request) => new()
    {
        Zone = request.Zone.ToWire(),
        Version = request.Version,
        Name = request.Name.ToWire(),
        Type = (uint)request.Type,
        Keys = request.Keys,
    };

    private static DenialRequest ToRequest(Denial denial) =>
        new(denial.Zone.ToName(), denial.Version, denial.Name.ToName(), IsOneOff: true, ToType(denial.Type))
        {
            Keys = denial.Keys,
        };

    private static SignedDenial ToWire(OnDemandSignature? signature, DateTimeOffset now)
    {
        if (signature is null)
            return new();

        var reuse = (long)signature.Reuse.TotalMilliseconds;
        var age = uint.CreateSaturating(Math.Min(reuse, (now - signature.Signed).TotalMilliseconds));
        return new()
        {
            Content = ByteString.CopyFrom(signature.Content),
            Ttl = signature.Ttl,
            Keys = signature.Keys,
            Rrsig = signature.OtherRrsigs is [] ? ByteString.CopyFrom(signature.Rrsig) : ByteString.Empty,
            Rrsigs = { SeveralRrsigs(signature) },
            ReuseMilliseconds = reuse - age,
            AgeMilliseconds = age,
            IsVerified = signature.IsVerified,
        };
    }

    private static ByteString[] SeveralRrsigs(OnDemandSignature signature) => signature.OtherRrsigs is []
        ? []
        : [ByteString.CopyFrom(signature.Rrsig), .. signature.OtherRrsigs.Select(rrsig => ByteString.CopyFrom(rrsig))];

    private static OnDemandSignature? ToSignature(SignedDenial denial, DateTimeOffset now)
    {
        var first = (denial.Rrsigs.Count > 0 ? denial.Rrsigs[0] : denial.Rrsig).ToByteArray();
        byte[][] others = denial.Rrsigs.Count > 1 ? [.. denial.Rrsigs.Skip(1).Select(one => one.ToByteArray())] : [];
        if (first is [] || !Rdata.IsValid(RecordType.RRSIG, first))
            return null;
        foreach (var other in others)
        {
            // Only the first one's dates are looked at when they are served.
            if (!Rdata.IsValid(RecordType.RRSIG, other) || ValidityPeriod.Of(other) != ValidityPeriod.Of(first))
                return null;
        }

        var reuse = TimeSpan.FromMilliseconds(Math.Clamp(denial.ReuseMilliseconds, 0, uint.MaxValue));
        var age = TimeSpan.FromMilliseconds(denial.AgeMilliseconds);
        return new(denial.Content.ToByteArray(), denial.Ttl, denial.Keys, first, now - age, age + reuse)
        {
            OtherRrsigs = others,
            IsVerified = denial.IsVerified,
        };
    }
}
