using System.Buffers.Binary;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Testing;

/// <summary>Signatures on demand that have the right form and dates, and cost no cryptography.</summary>
public static class MadeUpSignature
{
    public static readonly DateTimeOffset Time = new(2030, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>That of the delegation with a number. It is reused for a day, and valid for two.</summary>
    public static OnDemandSignature Of(int number, DateTimeOffset? signed = null, int algorithms = 1)
    {
        var at = signed ?? Time;
        byte[] Rrsig(int algorithm)
        {
            byte[] data = [0, 47, (byte)(13 + algorithm), 2, .. new byte[14], 1, (byte)'t', 0, .. new byte[64]];
            BinaryPrimitives.WriteUInt32BigEndian(data.AsSpan(8), (uint)at.AddDays(2).ToUnixTimeSeconds());
            BinaryPrimitives.WriteUInt32BigEndian(data.AsSpan(12), (uint)at.AddHours(-1).ToUnixTimeSeconds());
            BinaryPrimitives.WriteInt32BigEndian(data.AsSpan(^4), number);
            return data;
        }

        byte[] content = [.. Name.Parse($"d{number}.t.").Wire, .. Name.Parse($"d{number}\\000.t.").Wire, 0, 1, 0x20];
        return new(content, ttl: 900, keys: 7, Rrsig(0), at, TimeSpan.FromDays(1))
        {
            OtherRrsigs = [.. Enumerable.Range(1, algorithms - 1).Select(Rrsig)],
            IsVerified = true,
        };
    }
}
