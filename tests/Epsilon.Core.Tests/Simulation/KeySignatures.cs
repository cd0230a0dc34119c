using System.Collections.Concurrent;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Simulation;

/// <summary>Verifies a signature over a DNSKEY RRset by a key of that set (RFC 4034 3.1.8.1).</summary>
internal static class KeySignatures
{
    private static readonly ConcurrentDictionary<ZoneKey, Verifier> Verifiers = [];

    public static bool Verify(List<ResourceRecord> keys, ResourceRecord rrsig)
    {
        if (keys.Find(key => KeyName.OfDnskey(key).Is(KeyName.OfRrsig(rrsig))) is not { } signer)
            return false;

        var fields = rrsig.Data[..(18 + rrsig.Owner.Wire.Length)].ToArray();
        List<byte> signed = [.. fields];
        var sorted = keys.Select(key => key.Data.ToArray()).OrderBy(Convert.ToHexString, StringComparer.Ordinal);
        foreach (var data in sorted)
        {
            signed.AddRange([.. rrsig.Owner.Wire, 0, 48, 0, 1, .. fields[4..8]]);
            signed.AddRange([(byte)(data.Length >> 8), (byte)data.Length, .. data]);
        }

        var published = new ZoneKey("", KeyRole.KeySigning, (Algorithm)signer.Data.Span[3], signer.Data[4..].ToArray());
        var verifier = Verifiers.GetOrAdd(published, key => Verifier.Create(key.Cipher, key.BareKey.Span));
        lock (verifier)
            return verifier.Verify([.. signed], rrsig.Data.Span[(fields.Length + published.Alias.Length)..]);
    }
}
