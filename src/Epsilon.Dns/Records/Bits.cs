namespace Epsilon.Dns;

/// <summary>A set of numbers as a string of bits, where 0 is the top bit of the first octet.</summary>
internal static class Bits
{
    public static List<int> Read(ReadOnlySpan<byte> bits)
    {
        List<int> numbers = [];
        for (var number = 0; number < bits.Length * 8; number++)
        {
            if ((bits[number / 8] & (0x80 >> (number % 8))) != 0)
                numbers.Add(number);
        }

        return numbers;
    }

    public static byte[] Write(List<int> numbers)
    {
        var bits = new byte[numbers.Count == 0 ? 0 : (numbers.Max() / 8) + 1];
        foreach (var number in numbers)
            bits[number / 8] |= (byte)(0x80 >> (number % 8));
        return bits;
    }
}
