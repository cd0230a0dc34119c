using System.IO.Compression;
using System.Text;

namespace Epsilon.Tests.Limits;

internal static class Capped
{
    /// <summary>A site whose processes fail if their heap passes 192 MiB.</summary>
    public static Site Site() => new() { Environment = { ["DOTNET_GCHeapHardLimit"] = "0xC000000" } };

    /// <summary>A gzip file of a few mebibytes that unpacks to two gibibytes of the pattern.</summary>
    public static byte[] Bomb(string pattern)
    {
        using var member = new MemoryStream();
        using (var gzip = new GZipStream(member, CompressionLevel.Optimal))
            gzip.Write(Encoding.ASCII.GetBytes(Repeat(pattern, (1 << 20) / pattern.Length)));
        return [.. Enumerable.Repeat(member.ToArray(), 2048).SelectMany(octets => octets)];
    }

    public static string Repeat(string text, int count) => string.Concat(Enumerable.Repeat(text, count));
}
