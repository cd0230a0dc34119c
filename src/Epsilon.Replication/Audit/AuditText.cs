using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Epsilon.Replication.Audit;

/// <summary>Makes text from clients safe for a database, a log and a terminal.</summary>
internal static partial class AuditText
{
    public const string Hidden = "(hidden)";

    private const string Cut = "...";
    private const int MostSearched = 4000;

    /// <summary>
    /// Writes each character that could end a line, steer a terminal or reorder text as its code, such as
    /// <c>\u001b</c>. It also hides PINs and passwords in URIs. Clean text stays as it is.
    /// </summary>
    public static string Clean(string text, int longest)
    {
        text = HidePasswords(Beginning(text));
        if (text.Length <= longest && !text.AsSpan().ContainsAnyExceptInRange(' ', '~'))
            return text;

        var clean = new StringBuilder();
        foreach (var rune in text.EnumerateRunes())
        {
            var shown = IsPlain(rune) ? $"{rune}" : $"\\u{rune.Value:x4}";
            if (clean.Length + shown.Length > longest - Cut.Length)
                return $"{clean}{Cut}";
            clean.Append(shown);
        }

        return $"{clean}";
    }

    /// <summary>More than any entry keeps, so that a huge text costs no more to search than a long one.</summary>
    public static string Beginning(string text) => text.Length > MostSearched ? text[..MostSearched] : text;

    /// <summary>A mistyped command line can put a PIN or a password anywhere.</summary>
    public static string HidePasswords(string text) =>
        text.AsSpan().ContainsAny('=', '@') ? Password().Replace(text, $"$1{Hidden}") : text;

    /// <summary>
    /// An error can quote what a client sent in the wrong place. This hides whatever looks like 128 bits or more in
    /// hexadecimal or base 64, which costs the reader a digest or a public key now and then.
    /// </summary>
    public static string HideKeys(string text) => Encoded().Replace(
        text, run => run.Value.Any(char.IsAsciiDigit) || run.Value.Count(char.IsAsciiLetterUpper) > 4
            ? Hidden
            : run.Value);

    private static bool IsPlain(Rune rune) => Rune.GetUnicodeCategory(rune) is not (UnicodeCategory.Control
        or UnicodeCategory.Format or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator);

    [GeneratedRegex(@"(?<1>pin-value=|password=)[^&;\s]*|(?<1>postgres\w*://[^:/\s]*:)\S*(?=@)",
        RegexOptions.IgnoreCase)]
    private static partial Regex Password();

    [GeneratedRegex("[A-Za-z0-9+/]{22,}=*")]
    private static partial Regex Encoded();
}
