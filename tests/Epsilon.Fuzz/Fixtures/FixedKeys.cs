using Epsilon.Dns;
using Epsilon.Dnssec;
using Org.BouncyCastle.Math.EC.Rfc8032;

namespace Epsilon.Fuzz.Fixtures;

/// <summary>Ed25519 keys that sign alike in every process, so that a saved input always meets the same zone.</summary>
internal sealed class FixedKeys : IBatchSigner
{
    public static ZoneKeys For(Name origin) => new(origin, Public(KeyRole.KeySigning), Public(KeyRole.ZoneSigning));

    public Task<IReadOnlyList<byte[]>> SignAsync(
        ZoneKey key, IReadOnlyList<byte[]> data, CancellationToken cancellation) =>
        Task.FromResult<IReadOnlyList<byte[]>>([.. data.Select(item => Sign(key.Role, item))]);

    private static byte[] Secret(KeyRole role) => [.. Enumerable.Repeat((byte)role, Ed25519.SecretKeySize)];

    private static ZoneKey Public(KeyRole role)
    {
        var key = new byte[Ed25519.PublicKeySize];
        Ed25519.GeneratePublicKey(Secret(role), key);
        return ZoneKey.Publish($"{role}", role, Algorithm.ED25519, key);
    }

    private static byte[] Sign(KeyRole role, byte[] data)
    {
        var signature = new byte[Ed25519.SignatureSize];
        Ed25519.Sign(Secret(role), 0, data, 0, data.Length, signature, 0);
        return signature;
    }
}
