using System.Globalization;
using System.Text;

namespace Epsilon.Keys;

/// <summary>The file that a pin-source names, as an editor or <c>echo</c> leaves it.</summary>
internal static class PinFile
{
    private const int LongestPin = 1024;

    public static byte[] Read(string source)
    {
        var path = PathOf(source);
        // A bare word that names no file may be the PIN itself, under the wrong attribute.
        var name = path.Contains('/', StringComparison.Ordinal) || File.Exists(path)
            ? $"The PIN file {path}"
            : "The PIN file that pin-source names";

        var buffer = new char[LongestPin + 1];
        int length;
        try
        {
            using var reader = new StreamReader(path, Encoding.UTF8, detectEncodingFromByteOrderMarks: true);
            length = reader.ReadBlock(buffer);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            var problem = Path.Exists(path) ? "cannot be read" : "does not exist";
            throw KeyStoreException.Outage($"{name} {problem}. Set pin-source to a file that this user can read.");
        }

        // What cannot be the PIN must not use up one of the token's attempts.
        var pin = new string(buffer, 0, length).TrimEnd('\r', '\n');
        if (pin.Length == 0 || length > LongestPin || pin.AsSpan().ContainsAny("\n\0\uFFFD"))
            throw KeyStoreException.Outage($"{name} must hold the PIN as one line of text, and nothing else.");
        return Encoding.UTF8.GetBytes(pin);
    }

    /// <summary>
    /// A sentence on what may have slipped into a PIN that was refused, or nothing. Any of it may be part of a right
    /// PIN, so none is taken out beforehand.
    /// </summary>
    public static string SlipIn(byte[]? pin) => Encoding.UTF8.GetString(pin ?? []) switch
    {
        [.., var last] when char.IsWhiteSpace(last) => " The PIN ends in a space or tab, which counts as part of it.",
        [var first, ..] when char.IsWhiteSpace(first) =>
            " The PIN begins with a space or tab, which counts as part of it.",
        ['"', .., '"'] or ['\'', .., '\''] or ['“', .., '”'] => " The PIN is in quotes, which count as part of it.",
        var text when text.Any(IsInvisible) => " The PIN holds an invisible character, which counts as part of it.",
        _ => "",
    };

    /// <summary>Of the file that a link leads to, as in a mounted Secret. Null if there is none.</summary>
    public static DateTime? WrittenAt(string source) => PathOf(source) is var path && File.Exists(path)
        ? (File.ResolveLinkTarget(path, returnFinalTarget: true) ?? new FileInfo(path)).LastWriteTimeUtc
        : null;

    private static bool IsInvisible(char character) =>
        char.GetUnicodeCategory(character) is UnicodeCategory.Control or UnicodeCategory.Format;

    private static string PathOf(string source)
    {
        foreach (var prefix in (string[])["file://localhost/", "file:///"])
        {
            if (source.StartsWith(prefix, StringComparison.OrdinalIgnoreCase))
                return source[(prefix.Length - 1)..];
        }
        if (source.StartsWith('|') || source.Contains("://", StringComparison.Ordinal))
            throw new KeyStoreException("pin-source must be a local file: a path, or file:/PATH.");
        return source.StartsWith("file:", StringComparison.OrdinalIgnoreCase) ? source["file:".Length..] : source;
    }
}
