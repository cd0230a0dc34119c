using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Replication;

/// <summary>
/// Verifies, after their first answer, the lasting signatures that no signer has: those of a single process, and those
/// from a node of release 0.1.0. What does not verify leaves the cache. It is for one thread at a time.
/// </summary>
/// <param name="keysOf">The keys that sign a zone now.</param>
internal sealed class CacheVerifier(
    LastingSignatures cache, Func<Name, ZoneKeys?> keysOf, Action<string> warn, TimeProvider time)
{
    private readonly LogThrottle _warnings = new(time);

    /// <summary>Every entry before this position of the log is verified or gone.</summary>
    private long _position;

    /// <summary>Verifies the oldest first, on a thread that gives way to queries. It blocks.</summary>
    public void VerifyFor(TimeSpan longest)
    {
        if (!MoveToUnverified())
            return;

        var began = time.GetTimestamp();
        Background.Run(() =>
        {
            using var verifiers = new SignatureVerifiers();
            do
            {
                VerifyOne(verifiers);
                Background.Yield();
            }
            while (time.GetElapsedTime(began) < longest && MoveToUnverified());
        }).GetAwaiter().GetResult();
    }

    /// <summary>RFC 4034 3.1.8.1: a signature covers the other fields of its RRSIG, and then the record.</summary>
    private static bool IsSignedBy(ZoneKey key, PackedSignature entry, SignatureVerifiers verifiers)
    {
        var nsec = new Nsec(entry.Content);
        var record = new RecordView(nsec.Owner, RecordType.NSEC, entry.Ttl, nsec.Data);
        for (var rest = entry.Rrsigs; !rest.IsEmpty;)
        {
            var rrsig = new Rrsig(PackedSignature.Take(ref rest));
            if (rrsig.KeyTag != key.Tag || rrsig.Unwrap(out var signature).Cipher != key.Cipher)
                continue;

            var data = new byte[rrsig.Fields.Length + record.WireLength];
            rrsig.Fields.CopyTo(data);
            record.WriteTo(data.AsSpan(rrsig.Fields.Length));
            return verifiers.Verify(key, data, signature);
        }

        return false;
    }

    private bool MoveToUnverified()
    {
        foreach (var segment in cache.Log.From(_position))
        {
            var (offset, end) = ((int)Math.Max(0, _position - segment.Start), segment.Length);
            while (offset < end && (segment[offset].IsGone || segment[offset].IsVerified))
                offset += segment[offset].Size;
            _position = segment.Start + offset;
            if (offset < end)
                return true;
        }

        return false;
    }

    private void VerifyOne(SignatureVerifiers verifiers)
    {
        var isVerified = false;
        try
        {
            isVerified = cache.Log[_position] is { IsEmpty: false } entry && Verifies(entry, verifiers);
        }
        finally
        {
            // An entry that causes a fault must not hold up those behind it.
            cache.KeepIf(isVerified, _position);
        }
    }

    /// <summary>One by other keys than the zone has now cannot be verified, and would not be served either.</summary>
    private bool Verifies(PackedSignature entry, SignatureVerifiers verifiers)
    {
        if (keysOf(new Name(new Rrsig(entry.Rrsig).Signer)) is not { } keys || keys.Fingerprint != entry.Keys)
            return false;

        foreach (var key in keys.DataSigners)
        {
            if (IsSignedBy(key, entry, verifiers))
                continue;
            _warnings.Write(
                $"The key store made a bad signature for {keys.Origin} with the key {key.Tag}. It was served until "
                + "now, and is made again on demand. Check the HSM.",
                warn);
            return false;
        }

        return true;
    }
}
