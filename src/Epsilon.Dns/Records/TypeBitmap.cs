namespace Epsilon.Dns;

/// <summary>The set of types in NSEC, NSEC3 and CSYNC records (RFC 4034 4.1.2).</summary>
public static class TypeBitmap
{
    public const int MaxLength = 256 * (2 + MaxWindowLength);

    private const int MaxWindowLength = 32;

    /// <summary>Returns the number of octets written.</summary>
    public static int Write(ReadOnlySpan<RecordType> ascendingDistinct, Span<byte> destination)
    {
        int window = 0, end = 0;
        foreach (var type in ascendingDistinct)
        {
            var (number, octet, mask) = Locate(type);
            if (end == 0 || destination[window] != number)
            {
                window = end;
                destination[window] = number;
                end += 2;
            }

            while (end <= window + 2 + octet)
                destination[end++] = 0;
            destination[window + 1] = (byte)(octet + 1);
            destination[end - 1] |= mask;
        }

        return end;
    }

    /// <summary>The bitmap must be well formed, as it is in valid RDATA.</summary>
    public static bool Contains(ReadOnlySpan<byte> bitmap, RecordType type)
    {
        var (number, octet, mask) = Locate(type);
        for (; !bitmap.IsEmpty; bitmap = bitmap[(2 + bitmap[1])..])
        {
            if (bitmap[0] == number)
                return octet < bitmap[1] && (bitmap[2 + octet] & mask) != 0;
        }

        return false;
    }

    /// <summary>The types in a well-formed bitmap, ascending.</summary>
    public static List<RecordType> Read(ReadOnlySpan<byte> bitmap)
    {
        List<RecordType> types = [];
        for (; !bitmap.IsEmpty; bitmap = bitmap[(2 + bitmap[1])..])
        {
            foreach (var bit in Bits.Read(bitmap.Slice(2, bitmap[1])))
                types.Add((RecordType)((bitmap[0] << 8) | bit));
        }

        return types;
    }

    /// <summary>Windows ascend, and none is empty or ends in a zero octet.</summary>
    internal static bool IsValid(ReadOnlySpan<byte> bitmap)
    {
        for (var previous = -1; !bitmap.IsEmpty; bitmap = bitmap[(2 + bitmap[1])..])
        {
            if (bitmap is not [var number, > 0 and <= MaxWindowLength and var length, ..]
                || number <= previous || bitmap.Length < 2 + length || bitmap[1 + length] == 0)
            {
                return false;
            }

            previous = number;
        }

        return true;
    }

    private static (byte Window, int Octet, byte Mask) Locate(RecordType type) =>
        ((byte)((int)type >> 8), ((int)type & 0xFF) >> 3, (byte)(0x80 >> ((int)type & 7)));
}
