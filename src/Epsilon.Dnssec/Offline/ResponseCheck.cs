using Epsilon.Dns;
using Epsilon.Dnssec.Validation;

namespace Epsilon.Dnssec;

/// <summary>
/// Judges whether a zone could be served from a signed key response. It does not know which keys were asked for, nor
/// which KSK the parent trusts.
/// </summary>
internal static class ResponseCheck
{
    /// <summary>A sentence that says what is wrong, or null.</summary>
    public static string? FaultIn(IReadOnlyList<KeyBundle> bundles, Name origin)
    {
        for (var i = 0; i < bundles.Count; i++)
        {
            var fault = FaultIn(bundles[i], origin) ?? (i + 1 < bundles.Count ? Gap(bundles[i], bundles[i + 1]) : null);
            if (fault is not null)
                return $"The bundle of {bundles[i].From:u} {fault}";
        }

        return bundles.Count == 0 ? "The response has no bundle." : null;
    }

    /// <summary>When the first of a signed bundle's signatures expires.</summary>
    public static DateTimeOffset ExpirationOf(KeyBundle bundle) => bundle.Records
        .Where(record => record.Type == RecordType.RRSIG)
        .Min(record => new Rrsig(record.Data.Span).Expiration(bundle.From));

    private static string? Gap(KeyBundle bundle, KeyBundle next) => ExpirationOf(bundle) <= next.From
        ? $"has a signature that expires at {ExpirationOf(bundle):u}, and the next bundle begins only at {next.From:u}."
        : null;

    private static string? FaultIn(KeyBundle bundle, Name origin)
    {
        if (bundle.Records.FirstOrDefault(record => record.Owner != origin) is { } foreign)
            return $"has a record of another zone, {foreign.Owner}";

        List<PublishedKey> keys =
        [
            .. bundle.Records
                .Where(record => record.Type == RecordType.DNSKEY && new Dnskey(record.Data.Span).IsZoneKey)
                .Select(record => new PublishedKey(new Dnskey(record.Data.Span))),
        ];
        if (!keys.Exists(key => key.IsEntryPoint))
            return "has no KSK.";

        var sets = SignedSet.Group(bundle.Records);
        if (bundle.Records.FirstOrDefault(record => !sets.Exists(set => set.Type == SignedSet.TypeOf(record)))
            is { } stray)
        {
            return $"has a signature over {SignedSet.TypeOf(stray).ToText()} records, but no such records.";
        }

        return sets
            .Select(set => FaultInSignatures(set, keys, bundle.From) ?? FaultInSignal(set, keys))
            .FirstOrDefault(fault => fault is not null);
    }

    private static string? FaultInSignatures(SignedSet set, List<PublishedKey> keys, DateTimeOffset at)
    {
        var unsigned = keys.Select(key => key.Algorithm).Distinct().ToList();
        foreach (var record in set.Signatures)
        {
            var rrsig = new Rrsig(record.Data.Span);
            PublishedKey? signer = null;
            if ((FaultInFields(set, rrsig, at) ?? FaultInSignature(set, rrsig, keys, out signer)) is { } fault)
                return $"has a signature of key {rrsig.KeyTag} over its {set.Type.ToText()} records {fault}";
            if (signer!.IsEntryPoint)
                unsigned.Remove(signer.Algorithm);
        }

        return unsigned is [var algorithm, ..]
            ? $"has no signature of an {algorithm} KSK over its {set.Type.ToText()} records (RFC 4035 2.2)."
            : null;
    }

    private static string? FaultInFields(SignedSet set, Rrsig rrsig, DateTimeOffset at)
    {
        var (ttl, signer) = (rrsig.OriginalTtl, new Name(rrsig.Signer));
        return signer != set.Owner ? $"from another zone, {signer} (RFC 4035 2.2)."
            : rrsig.Labels != Rrsig.LabelsOf(set.Owner.Wire)
                ? $"for {rrsig.Labels} labels, not {Rrsig.LabelsOf(set.Owner.Wire)} (RFC 4035 2.2)."
            : set.Records.Find(record => record.Ttl != ttl) is { } other
                ? $"for the TTL {ttl}, but a record has {other.Ttl} (RFC 4035 2.2)."
            : rrsig.Inception(at) > at ? $"that is not valid until {rrsig.Inception(at):u}."
            : rrsig.Expiration(at) <= at ? $"that expired at {rrsig.Expiration(at):u}."
            : null;
    }

    private static string? FaultInSignature(
        SignedSet set, Rrsig rrsig, List<PublishedKey> keys, out PublishedKey? signer)
    {
        var (tag, algorithm) = (rrsig.KeyTag, rrsig.Unwrap(out var bare));
        var (data, signature) = (set.SignedData(rrsig), bare.ToArray());

        // Tags may collide, so every key that has this one is tried (RFC 4035 5.3.1).
        var candidates = keys.FindAll(key => key.Tag == tag && key.Algorithm == algorithm);
        signer = candidates.Find(key => Verifies(key, data, signature));
        return signer is not null ? null
            : candidates.Count > 0 ? "that does not verify (RFC 4035 5.3.3)."
            : "but no such key (RFC 4035 2.2).";
    }

    private static bool Verifies(PublishedKey key, byte[] data, byte[] signature)
    {
        try
        {
            using var verifier = key.CreateVerifier();
            return verifier.Verify(data, signature);
        }
        catch (Exception error) when (error is FormatException or NotSupportedException)
        {
            return false;
        }
    }

    private static string? FaultInSignal(SignedSet set, List<PublishedKey> keys)
    {
        if (set.Type == RecordType.DNSKEY)
            return null;
        if (set.Records.Exists(ParentSignal.AsksForRemoval))
        {
            return set.Records.Count > 1
                ? $"has {set.Type.ToText()} records that ask both for a DS and for its deletion (RFC 8078 4)."
                : null;
        }

        var ksks = keys.FindAll(key => key.IsEntryPoint);
        return set.Records.TrueForAll(record => ksks.Exists(key => new Dnskey(key.Data).IsNamedBy(record)))
            ? null
            : $"has a {set.Type.ToText()} record that names none of its KSKs (RFC 7344 4.1).";
    }
}
