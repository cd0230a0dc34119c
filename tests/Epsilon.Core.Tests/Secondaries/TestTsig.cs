using System.Security.Cryptography;
using Epsilon.Dns;

namespace Epsilon.Core.Tests.Secondaries;

internal enum Mac
{
    Good,
    Bad,
    None,
}

/// <summary>Signs the responses to one request (RFC 8945 5.3), apart from the code that checks them.</summary>
internal sealed class TestTsig(byte[] request, TimeProvider time)
{
    private static readonly byte[] Secret = RandomNumberGenerator.GetBytes(32);
    private static readonly byte[] Owner = [1, (byte)'k', 0];
    private static readonly byte[] Algorithm = [11, .. "hmac-sha256"u8, 0];
    private static readonly byte[] ClassAndTtl = [0, 255, 0, 0, 0, 0];
    private static readonly byte[] NoError = [0, 0, 0, 0];

    /// <summary>The last MAC and the messages since. Only an id, an error and a length follow a request's.</summary>
    private List<byte> _covered = [.. Counted(request[^38..^6])];
    private bool _hasSigned;

    public static TsigKey Key { get; } = new(Name.Parse("k."), "hmac-sha256", Secret);

    public static byte[] Counted(byte[] octets) => [.. Word(octets.Length), .. octets];

    public byte[] Sign(byte[] message, Mac kind)
    {
        _covered.AddRange(message);
        if (kind == Mac.None)
            return message;

        var now = time.GetUtcNow().ToUnixTimeSeconds();
        byte[] timers = [0, 0, .. Word(now >> 16), .. Word(now), .. Word(300)];
        _covered.AddRange(_hasSigned ? timers : [.. Owner, .. ClassAndTtl, .. Algorithm, .. timers, .. NoError]);
        var mac = HMACSHA256.HashData(Secret, _covered.ToArray());
        mac[0] ^= (byte)(kind == Mac.Bad ? 1 : 0);
        (_covered, _hasSigned) = ([.. Counted(mac)], true);
        byte[] data = [.. Algorithm, .. timers, .. Counted(mac), .. message[..2], .. NoError];
        return [.. message[..11], 1, .. message[12..], .. Owner, 0, 250, .. ClassAndTtl, .. Counted(data)];
    }

    private static byte[] Word(long value) => [(byte)(value >> 8), (byte)value];
}
