namespace Epsilon.Bench;

/// <summary>A made-up delegation. All of it follows from its index, so nothing has to be remembered.</summary>
internal readonly struct Delegation(long index, int firms)
{
    public const int MaxLabelLength = 14;

    private const int UniqueLetters = 7;
    private const ulong UniqueNames = 26UL * 26 * 26 * 26 * 26 * 26 * 26;

    /// <summary>It shares no factor with 26, so multiplying by it sends no two indexes to the same letters.</summary>
    private const ulong Stride = 2_654_435_761;

    public bool HasDs => Draw(1) % 20 == 0;

    public bool HasGlue => Draw(2) % 100 == 0;

    /// <summary>By Zipf's law: a few firms host most names, and most firms host a few.</summary>
    public int Firm => (int)Math.Pow(firms, (Draw(3) >> 11) / (double)(1L << 53));

    /// <summary>Writes 12 to 14 letters: some at random, and then those that make the label unique.</summary>
    public Span<byte> Label(Span<byte> buffer)
    {
        var label = buffer[..(MaxLabelLength - (int)(Draw(4) % 3))];
        Spell(Draw(5), label[..^UniqueLetters]);
        Spell((ulong)index * Stride % UniqueNames, label[^UniqueLetters..]);
        return label;
    }

    /// <summary>One of the delegation's random numbers, by SplitMix64.</summary>
    public ulong Draw(int which)
    {
        var bits = (ulong)((index * 16) + which) * 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }

    private static void Spell(ulong number, Span<byte> letters)
    {
        for (var i = 0; i < letters.Length; i++, number /= 26)
            letters[i] = (byte)('a' + (number % 26));
    }
}
