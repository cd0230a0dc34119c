using System.Buffers.Binary;

namespace Epsilon.Bench;

/// <summary>
/// A query for a name below a delegation, and its response. The first label spells a number, which tells apart more
/// queries than the ID could.
/// </summary>
internal static class Referral
{
    private const int HeaderLength = 12;
    private const int Digits = 8;

    public static ReadOnlySpan<byte> Query(Delegation delegation, uint number, bool dnssecOk, Octets message)
    {
        BinaryPrimitives.WriteUInt16BigEndian(message.Clear().Take(2), (ushort)number);
        message.Add([0, 0, 0, 1, 0, 0, 0, 0, 0, 1, Digits]);
        for (var i = 0; i < Digits; i++)
            message.Take(1)[0] = (byte)('a' + ((number >> (4 * i)) & 15));
        var label = delegation.Label(stackalloc byte[Delegation.MaxLabelLength]);
        message.Add([(byte)label.Length]).Add(label).Add([4]).Add("test"u8).Add([0, 0, 1, 0, 1]);

        // RFC 6891 6.1.2: an OPT record, for 1,232 octets.
        return message.Add([0, 0, 41, 4, 208, 0, 0, (byte)(dnssecOk ? 0x80 : 0), 0, 0, 0]).Written;
    }

    public static bool TryReadNumber(ReadOnlySpan<byte> response, out uint number)
    {
        number = 0;
        if (response.Length <= HeaderLength + Digits)
            return false;
        for (var i = 0; i < Digits; i++)
            number |= (uint)(response[HeaderLength + 1 + i] - 'a') << (4 * i);
        return true;
    }

    /// <summary>NOERROR without AA or TC, and with something in the authority section.</summary>
    public static bool IsGiven(ReadOnlySpan<byte> response) =>
        (response[2] & 0x06) == 0 && Rcode(response) == 0 && Authorities(response) > 0;

    /// <summary>Beside NS, there is at least a DS or an NSEC3 record, and its signature.</summary>
    public static bool IsSigned(ReadOnlySpan<byte> response) =>
        IsGiven(response) && Authorities(response) >= 3 && response.Length > 200;

    public static bool IsNameError(ReadOnlySpan<byte> response) => Rcode(response) == 3;

    private static int Rcode(ReadOnlySpan<byte> response) => response[3] & 15;

    private static int Authorities(ReadOnlySpan<byte> response) => BinaryPrimitives.ReadUInt16BigEndian(response[8..]);
}
