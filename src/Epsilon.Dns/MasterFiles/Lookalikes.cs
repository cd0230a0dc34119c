using System.Globalization;
using System.Text;

namespace Epsilon.Dns;

/// <summary>
/// Characters that pass for a space, a quote or nothing. They come with text pasted from a page or a letter, and
/// outside quotes they would silently become part of a name or a string.
/// </summary>
internal static class Lookalikes
{
    /// <summary>The complaint about the character that starts the text, or null if it has none.</summary>
    public static string? Explain(ReadOnlySpan<byte> text)
    {
        Rune.DecodeFromUtf8(text, out var rune, out _);
        return Rune.GetUnicodeCategory(rune) switch
        {
            UnicodeCategory.Control =>
                $"The line holds the control character U+{rune.Value:X4}. Remove it, or write it as \\DDD.",
            UnicodeCategory.SpaceSeparator or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator =>
                $"The line holds a no-break or other special space (U+{rune.Value:X4}). Replace it with a plain space.",
            UnicodeCategory.Format when rune.Value is not (0x200C or 0x200D) =>
                $"The line holds an invisible character (U+{rune.Value:X4}). Remove it.",
            _ when rune.Value is (>= 0x2018 and <= 0x201F) or 0xAB or 0xBB or 0xFF02 =>
                $"The line holds the curly quote {rune} (U+{rune.Value:X4}). Put the string in straight quotes (\").",
            _ => null,
        };
    }
}
