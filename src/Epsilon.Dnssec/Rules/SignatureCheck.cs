using System.Buffers;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>Judges one RRSIG by RFC 4035 2.2 and 5.3. For one thread at a time.</summary>
internal sealed class SignatureCheck(Name origin, PublishedKeys keys, Scrutiny scrutiny) : IDisposable
{
    private readonly Dictionary<PublishedKey, Verifier> _verifiers = [];
    private readonly ArrayBufferWriter<byte> _signedData = new();
    private readonly byte[] _owner = new byte[WireName.MaxLength];

    /// <summary>A clause that says what is wrong, or else null and the key that signed.</summary>
    /// <param name="ttl">That of the RRSIG record itself.</param>
    public string? FaultOf(ReadOnlySpan<byte> key, RRset set, Rrsig rrsig, uint ttl, out PublishedKey? signer)
    {
        signer = null;
        var owner = NameKey.ToWire(key, origin.Wire, _owner);
        if ((FaultInFields(owner, set, rrsig, ttl) ?? FaultInDates(rrsig)) is { } fault)
            return fault;

        var (algorithm, isPublished) = (rrsig.Unwrap(out var signature), false);
        foreach (var candidate in keys.All)
        {
            if (candidate.Tag != rrsig.KeyTag || candidate.Algorithm != algorithm
                || (candidate.IsRevoked && set.Type != RecordType.DNSKEY))
            {
                continue;
            }

            // Tags may collide, so every key that has this one is tried (RFC 4035 5.3.1).
            (isPublished, signer) = (true, candidate);
            if (!scrutiny.Verifies || VerifierOf(candidate).Verify(SignedData(owner, set, rrsig), signature))
                return null;
        }

        return isPublished
            ? "that does not verify (RFC 4035 5.3.3)."
            : $"of {algorithm}, which is not a zone key at the apex (RFC 4035 2.2).";
    }

    public void Dispose()
    {
        foreach (var verifier in _verifiers.Values)
            verifier.Dispose();
    }

    private string? FaultInFields(ReadOnlySpan<byte> owner, RRset set, Rrsig rrsig, uint ttl) =>
        rrsig.OriginalTtl != set.Ttl
            ? $"for the TTL {rrsig.OriginalTtl}, but the records have {set.Ttl} (RFC 4035 2.2)."
        : ttl != set.Ttl ? $"with the TTL {ttl}, but the records have {set.Ttl} (RFC 4035 2.2)."
        : rrsig.Labels != Rrsig.LabelsOf(owner)
            ? $"for {rrsig.Labels} labels, not {Rrsig.LabelsOf(owner)} (RFC 4035 2.2)."
        : !rrsig.Signer.SequenceEqual(origin.Wire) ? $"from another zone, {new Name(rrsig.Signer)} (RFC 4035 2.2)."
        : null;

    private string? FaultInDates(Rrsig rrsig) => scrutiny.At switch
    {
        { } now when rrsig.Expiration(now) < now => $"that expired at {rrsig.Expiration(now):u} (RFC 4035 5.3.1).",
        { } now when rrsig.Inception(now) > now =>
            $"that is not valid until {rrsig.Inception(now):u} (RFC 4035 5.3.1).",
        _ => null,
    };

    private Verifier VerifierOf(PublishedKey key) =>
        _verifiers.TryGetValue(key, out var verifier) ? verifier : _verifiers[key] = key.CreateVerifier();

    private Span<byte> SignedData(ReadOnlySpan<byte> owner, RRset set, Rrsig rrsig)
    {
        var length = rrsig.Fields.Length + set.WireLength(owner);
        var data = _signedData.GetSpan(length)[..length];
        rrsig.Fields.CopyTo(data);
        set.WriteTo(owner, data[rrsig.Fields.Length..]);
        return data;
    }
}
