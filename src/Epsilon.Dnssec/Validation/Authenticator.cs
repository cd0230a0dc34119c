using Epsilon.Dns;

namespace Epsilon.Dnssec.Validation;

/// <summary>An RRset with a signature that holds.</summary>
/// <param name="Ttl">How long it may be kept (RFC 4035 5.3.3).</param>
/// <param name="Encloser">The parent of the wildcard that it was expanded from, if it was.</param>
internal sealed record Authentic(SignedSet Set, PublishedKey Key, uint Ttl, Name? Encloser);

/// <summary>Checks signatures by RFC 4035 5.3. One that holds is enough (RFC 6840 5.4).</summary>
internal sealed class Authenticator(DateTimeOffset now, Effort effort, Action<string> explain)
{
    /// <summary>Tried first, so that two keys with one tag cost one failure, and not one for each RRset.</summary>
    private readonly HashSet<PublishedKey> _provenKeys = [];

    public DateTimeOffset Now { get; } = DateTimeOffset.FromUnixTimeSeconds(now.ToUnixTimeSeconds());

    /// <summary>For the records that make up a proof, which no wildcard may stand in for.</summary>
    public Authentic CheckExact(SignedSet set, Name zone, IReadOnlyList<PublishedKey> keys) =>
        Check(set, zone, keys) is { Encloser: null } authentic
            ? authentic
            : throw ValidationException.Bogus($"{set} was expanded from a wildcard, and so proves nothing.");

    public Authentic Check(SignedSet set, Name zone, IReadOnlyList<PublishedKey> keys)
    {
        List<Fault> faults = [];
        foreach (var signature in set.Signatures.Where(signature => SignedSet.SignerOf(signature) == zone))
        {
            if (Try(set, signature, zone, keys, out var authentic) is not { } fault)
                return authentic!;
            faults.Add(fault);
        }

        // A signature under an unknown key is of least interest, since a rollover leaves such (RFC 6840 5.12).
        var (text, error) = faults.MinBy(fault => fault.Error == ExtendedError.DnskeyMissing) ?? Unsigned(set, zone);
        throw ValidationException.Bogus($"{set} {text}", error);
    }

    private static Fault Unsigned(SignedSet set, Name zone) => new(
        set.Signatures.Count == 0
            ? $"has no signature, though {zone} is signed. The server lacks it, or something on the way strips it."
            : $"is signed by {set.Signers.First()}, but belongs to the zone {zone} (RFC 4035 5.3.1).",
        ExtendedError.RrsigsMissing);

    private Fault? Try(
        SignedSet set, ResourceRecord record, Name zone, IReadOnlyList<PublishedKey> keys, out Authentic? authentic)
    {
        authentic = null;
        var rrsig = new Rrsig(record.Data.Span);
        var (tag, algorithm) = (rrsig.KeyTag, rrsig.Unwrap(out var signature));
        var candidates = keys.Where(key => key.Tag == tag && key.Algorithm == algorithm).ToList();
        if (candidates.Count == 0)
        {
            return new Fault(
                $"is signed by key {tag} ({algorithm}), which is not among the trusted keys of {zone}",
                ExtendedError.DnskeyMissing);
        }

        if (FaultInFields(set, rrsig, zone) is { } fault)
            return fault;

        var signed = set.SignedData(rrsig);
        foreach (var key in candidates.Take(Effort.KeysWithOneTag).OrderByDescending(_provenKeys.Contains))
        {
            effort.Signatures.Spend(set);
            if (Verifies(key, signed, signature))
            {
                _provenKeys.Add(key);
                authentic = Accept(set, record, key);
                return null;
            }

            effort.BadSignatures.Spend(set);
        }

        return new Fault(
            candidates.Count > Effort.KeysWithOneTag
                ? $"is signed under the tag {tag}, which {candidates.Count} keys share. None of the first "
                    + $"{Effort.KeysWithOneTag} fits, and no more are tried."
            : candidates[0].IsCostly ? $"is signed by key {tag}, whose RSA exponent is over the limit of 64 bits."
            : $"has a signature by key {tag} that does not verify. The records have changed since, or the signer "
                + "is at fault.");
    }

    private Fault? FaultInFields(SignedSet set, Rrsig rrsig, Name zone) =>
        rrsig.Labels > set.Owner.Labels || rrsig.Labels < zone.Labels
            ? new Fault($"has a signature for {rrsig.Labels} labels, which cannot be its own (RFC 4035 5.3.1).")
        : rrsig.Expiration(Now) < Now
            ? new Fault(
                $"has a signature that expired at {rrsig.Expiration(Now):u}. Sign {zone} again, or check this clock.",
                ExtendedError.SignatureExpired)
        : rrsig.Inception(Now) > Now
            ? new Fault(
                $"has a signature that is not valid until {rrsig.Inception(Now):u}. Check the signer's clock, and "
                    + "this one.",
                ExtendedError.SignatureNotYetValid)
        : null;

    private static bool Verifies(PublishedKey key, byte[] signed, ReadOnlySpan<byte> signature)
    {
        try
        {
            using var verifier = key.IsCostly ? null : key.CreateVerifier();
            return verifier?.Verify(signed, signature) ?? false;
        }
        catch (FormatException)
        {
            // A malformed key verifies nothing.
            return false;
        }
    }

    private Authentic Accept(SignedSet set, ResourceRecord record, PublishedKey key)
    {
        var rrsig = new Rrsig(record.Data.Span);
        var left = (uint)(rrsig.Expiration(Now) - Now).TotalSeconds;
        uint[] ttls = [set.Records.Min(member => member.Ttl), record.Ttl, rrsig.OriginalTtl, left];
        var isExact = rrsig.Labels == set.Owner.Labels || rrsig.Labels == Rrsig.LabelsOf(set.Owner.Wire);

        explain($"{set} is signed by key {key.Tag} ({key.Algorithm}), until {rrsig.Expiration(Now):u}.");
        return new Authentic(set, key, ttls.Min(), isExact ? null : set.Owner.Ancestor(rrsig.Labels));
    }

    /// <param name="Text">Follows the name of the RRset.</param>
    private sealed record Fault(string Text, ExtendedError Error = ExtendedError.DnssecBogus);
}
