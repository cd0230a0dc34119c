using System.Security.Cryptography;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>The keys that sign one version of a zone.</summary>
/// <param name="ksk">The key that the parent's DS should name.</param>
/// <param name="zsk">The key that signs the data, which may be the same.</param>
public sealed class ZoneKeys(Name origin, ZoneKey ksk, ZoneKey zsk)
{
    public Name Origin { get; } = origin.ToLower();

    public ZoneKey Ksk { get; } = ksk;

    public ZoneKey Zsk { get; } = zsk;

    /// <summary>All that are published, also those that do not sign yet or any more.</summary>
    public IReadOnlyList<ZoneKey> All { get; init; } = [ksk, zsk];

    /// <summary>Those that sign the keys. There are two during a rollover.</summary>
    public IReadOnlyList<ZoneKey> KeySigners { get; init; } = [ksk];

    /// <summary>Those that were once published, and that an old file must not bring back.</summary>
    public IReadOnlyList<ZoneKey> Withdrawn { get; init; } = [];

    /// <summary>Whether CDS and CDNSKEY records ask the parent for its next DS.</summary>
    public bool SignalsParent { get; init; }

    public IEnumerable<ZoneKey> Signers => For(RecordType.DNSKEY, atApex: true).Union(DataSigners);

    /// <summary>Equal wherever signatures over ordinary data can stand in for each other.</summary>
    public ulong Fingerprint { get; private init; } = FingerprintOf(origin, [zsk]);

    /// <summary>Those that sign the data: one for each algorithm, with <see cref="Zsk"/> first.</summary>
    internal IReadOnlyList<ZoneKey> DataSigners
    {
        get;
        init => (field, Fingerprint) = (value, FingerprintOf(Origin, value));
    } = [zsk];

    /// <summary>
    /// The keys that are expected to sign the data after the next step of a rollover, so that denials can be signed
    /// ahead. They decide nothing about what is served. An edge knows only their fingerprint.
    /// </summary>
    internal ZoneKeys? Next
    {
        get;
        init => (field, NextFingerprint) = (value, value?.Fingerprint ?? 0);
    }

    /// <summary>That of <see cref="Next"/>, or zero.</summary>
    internal ulong NextFingerprint { get; init; }

    /// <summary>Those whose DS the parent should have next. With none, it should have no DS.</summary>
    internal IReadOnlyList<ZoneKey> DsKeys { get; init; } = [ksk];

    /// <inheritdoc cref="KeySets.Bundle"/>
    internal KeyBundle? Bundle { get; init; }

    /// <summary>The record for the parent zone.</summary>
    public ResourceRecord Ds(uint ttl) => Ksk.Ds(Origin, ttl);

    /// <summary>The KSKs sign the keys, and what asks the parent to change its DS (RFC 7344 4.1).</summary>
    public IReadOnlyList<ZoneKey> For(RecordType type, bool atApex) =>
        !atApex || !IsAboutKeys(type) ? DataSigners : Bundle is null ? KeySigners : [];

    public static bool IsAboutKeys(RecordType type) =>
        type is RecordType.DNSKEY or RecordType.CDS or RecordType.CDNSKEY;

    /// <summary>
    /// What an apex lacks of these keys, and has too much. Keys of the operator's own stay beside them.
    /// </summary>
    /// <param name="defaultTtl">For a zone without DNSKEY records.</param>
    /// <param name="endsSignal">Whether the CDS and CDNSKEY records there are ours, and have done their work.</param>
    public Changeset ChangesAt(ZoneVersion zone, uint defaultTtl, bool endsSignal = false)
    {
        var held = zone.Apex.ToRecords(Origin).FindAll(record => IsAboutKeys(record.Type));
        if (Bundle?.Records.Where(record => record.Type != RecordType.RRSIG).ToList() is { } signed)
            return new Changeset([.. held.Except(signed)], [.. signed.Except(held)]);

        var ttl = held.Find(record => record.Type == RecordType.DNSKEY)?.Ttl ?? defaultTtl;
        List<ResourceRecord> wanted =
            [.. All.Select(key => new ResourceRecord(Origin, RecordType.DNSKEY, ttl, key.Data))];
        if (SignalsParent)
            wanted.AddRange(ParentSignal.For(Origin, DsKeys, ttl));

        static bool Has(List<ResourceRecord> records, ResourceRecord sought) =>
            records.Exists(record => record == sought with { Ttl = record.Ttl });
        bool IsUnwanted(ResourceRecord record) => (record.Type != RecordType.DNSKEY && (SignalsParent || endsSignal))
            || Withdrawn.Any(key => new Dnskey(key.Data.Span).IsNamedBy(record))
            || (record.Type == RecordType.DNSKEY && IsOfWithdrawnAlgorithm(new Dnskey(record.Data.Span)));

        return new Changeset(
            held.FindAll(record => !Has(wanted, record) && IsUnwanted(record)),
            wanted.FindAll(record => !Has(held, record)));
    }

    /// <summary>These keys or the next, whichever have a fingerprint. Zero stands for these.</summary>
    internal ZoneKeys? OrNext(ulong fingerprint) =>
        fingerprint == 0 || fingerprint == Fingerprint ? this : fingerprint == NextFingerprint ? Next : null;

    /// <summary>The signatures that come with a set of key records, so that nobody here makes them.</summary>
    internal IReadOnlyList<ResourceRecord> GivenFor(RecordType type, bool atApex) =>
        atApex && Bundle is not null ? Bundle.SignaturesOf(type) : [];

    /// <summary>Whether a set of signatures is by just the keys that should have made it.</summary>
    internal bool HaveMade(RRset signatures, bool atApex)
    {
        if (GivenFor(signatures.Covered, atApex) is [_, ..] given)
            return signatures.ToRecords(Origin).ToHashSet().SetEquals(given);

        var (signers, count) = (For(signatures.Covered, atApex), 0);
        foreach (var data in signatures)
        {
            var isKnown = false;
            for (var i = 0; i < signers.Count; i++)
            {
                isKnown |= signers[i].Tag == new Rrsig(data).KeyTag
                    && signers[i].Algorithm == new Rrsig(data).Algorithm;
            }

            count += isKnown ? 1 : signers.Count + 1;
        }

        return count == signers.Count;
    }

    /// <summary>An operator's own key cannot outlast the signatures of its algorithm (RFC 4035 2.2).</summary>
    private bool IsOfWithdrawnAlgorithm(Dnskey key) => key.Unwrap(out _).Cipher is var cipher
        && Withdrawn.Any(old => old.Cipher == cipher) && !All.Any(own => own.Cipher == cipher);

    /// <summary>
    /// The order of the signers does not count. It changes with a version that an edge may take minutes to check.
    /// </summary>
    private static ulong FingerprintOf(Name origin, IEnumerable<ZoneKey> signers) =>
        BitConverter.ToUInt64(SHA256.HashData(
            [.. origin.ToLower().Wire, .. signers.OrderBy(key => key.Cipher).SelectMany(key => key.Data.ToArray())]));
}
