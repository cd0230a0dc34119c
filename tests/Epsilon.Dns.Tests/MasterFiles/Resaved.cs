using System.IO.Compression;
using System.Text;

namespace Epsilon.Dns.Tests;

/// <summary>The ways in which editors and tools save the same text.</summary>
internal static class Resaved
{
    public static IEnumerable<byte[]> Forms(string text)
    {
        text = text.ReplaceLineEndings("\n");
        yield return Encoding.UTF8.GetBytes(text.TrimEnd('\n'));
        yield return Encoding.UTF8.GetBytes(text.Replace('\n', '\r'));
        yield return Gzip(Encoding.UTF8.GetBytes(text));

        var windows = text.ReplaceLineEndings("\r\n");
        yield return Gzip(Encoding.Unicode.GetBytes('\uFEFF' + windows));
        foreach (var name in new[] { "utf-8", "utf-16LE", "utf-16BE", "utf-32LE", "utf-32BE" })
        {
            yield return Encoding.GetEncoding(name).GetBytes(windows);
            yield return Encoding.GetEncoding(name).GetBytes('\uFEFF' + text);
        }
    }

    public static byte[] Gzip(byte[] content, CompressionLevel level = CompressionLevel.Fastest)
    {
        var compressed = new MemoryStream();
        using (var gzip = new GZipStream(compressed, level))
            gzip.Write(content);
        return compressed.ToArray();
    }

    /// <summary>Asserts that a file, with all it includes, gives the same records and errors in every form.</summary>
    public static void AssertSameInEveryForm(string path, Name origin)
    {
        var original = Parsed.File(path, origin);
        for (var form = 0; form < Forms("").Count(); form++)
        {
            var again = Parsed.File(path, origin, file =>
                new MemoryStream(Forms(File.ReadAllText(file)).ElementAt(form)));
            Assert.Equal(original.Diagnostics.Kept, again.Diagnostics.Kept);
            Assert.Equal(original.Records, again.Records);
            Assert.Equal(original.Places, again.Places);
        }
    }
}
