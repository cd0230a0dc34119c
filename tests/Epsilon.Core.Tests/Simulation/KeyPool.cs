using System.Collections.Concurrent;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;

namespace Epsilon.Core.Tests.Simulation;

/// <summary>Real keys that all runs share. No two have the same tag, so tags never decide a run's course.</summary>
internal static class KeyPool
{
    private static readonly ConcurrentDictionary<string, IPrivateKey> Secrets = [];
    private static readonly Dictionary<(Algorithm, int), (string Id, byte[] PublicKey)> Made = [];
    private static readonly HashSet<ushort> Tags = [];

    public static ZoneKey Get(Algorithm cipher, int number, KeyRole role)
    {
        lock (Made)
        {
            while (!Made.ContainsKey((cipher, number)))
                TryMake(cipher, number);
            var (id, publicKey) = Made[(cipher, number)];
            return ZoneKey.Publish(id, role, cipher, publicKey);
        }
    }

    public static byte[] Sign(ZoneKey key, ReadOnlySpan<byte> data)
    {
        var secret = Secrets[key.Id];
        lock (secret)
            return secret.Sign(data);
    }

    private static void TryMake(Algorithm cipher, int number)
    {
        var (pkcs8, publicKey) = SoftwareKeys.Generate(cipher, cipher.IsRsa() ? 1024 : null);
        var id = $"{(int)cipher:x2}{number:x4}";
        if (!Enum.GetValues<KeyRole>().All(role => Tags.Add(ZoneKey.Publish(id, role, cipher, publicKey).Tag)))
            return;
        Secrets[id] = SoftwareKeys.Import(cipher, pkcs8);
        Made[(cipher, number)] = (id, publicKey);
    }
}
