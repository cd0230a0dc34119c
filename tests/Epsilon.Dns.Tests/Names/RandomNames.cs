namespace Epsilon.Dns.Tests;

/// <summary>Names as lists of labels, of few and awkward octets so that they often nearly match.</summary>
internal static class RandomNames
{
    private static readonly byte[] Awkward = [0, 1, 2, 255, .. "*.\\?@AZ[`az{"u8];

    public static IEnumerable<byte[][]> Take(int count, int seed)
    {
        var random = new Random(seed);
        byte[] Label() => random.Next(8) == 0
            ? [.. Enumerable.Range(0, random.Next(1, 64)).Select(_ => (byte)random.Next(256))]
            : random.GetItems(Awkward, random.Next(1, 3));
        return Enumerable.Range(0, count)
            .Select(_ => Enumerable.Range(0, random.Next(4)).Select(_ => Label()).ToArray());
    }

    public static Name ToName(this byte[][] labels) =>
        new([.. labels.SelectMany(label => label.Prepend((byte)label.Length)), 0]);
}
